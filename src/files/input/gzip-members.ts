import { gunzip, type Zlib } from 'node:zlib';
import type { ByteCursor } from './byte-cursor.js';

// A log that is appended to in gzip has thousands of small members. Reading each by itself costs a stream and a trip to
// another thread, so a run of whole members goes to zlib in one call. Whatever that refuses is read member by member.

/** The two bytes that identify gzip, and the number of the deflate method. */
export const MEMBER_START = [0x1f, 0x8b, 8];
const MAX_RUN_BYTES = 256 * 1024;
const MAX_OUTPUT_BYTES = 16 * 2 ** 20;
const OPTIONS = { info: true, chunkSize: 256 * 1024, maxOutputLength: MAX_OUTPUT_BYTES };

/** Reads runs of the members that have arrived. */
export class MemberRuns {
  /** How many members are left to the caller after a run has been refused: twice as many each time in a row. */
  private toLeave = 0;
  private nextToLeave = 1;

  /** The text of some members, where the input is at the start of one. Without it, nothing has been read. */
  async read(input: ByteCursor): Promise<Uint8Array | undefined> {
    if (input.available === 0 || this.toLeave-- > 0) return undefined;
    const piece = (await input.read(MAX_RUN_BYTES))!;
    // Compressed data may hold these bytes too. The run then ends inside a member, and is refused.
    const end = Buffer.from(piece.buffer, piece.byteOffset, piece.length).lastIndexOf(Uint8Array.from(MEMBER_START));
    const text = end > 0 ? await gunzipWhole(piece.subarray(0, end)) : undefined;
    input.stepBack(text ? piece.length - end : piece.length);
    this.toLeave = text || end <= 0 ? 0 : this.nextToLeave;
    this.nextToLeave = text ? 1 : Math.max(this.nextToLeave, 2 * this.toLeave);
    return text;
  }
}

/** Undefined unless `members` are whole and sound, with nothing after them. */
function gunzipWhole(members: Uint8Array): Promise<Uint8Array | undefined> {
  return new Promise((resolve) =>
    gunzip(members, OPTIONS, (error, result) => {
      const { buffer: text, engine } = (result ?? {}) as unknown as { buffer: Buffer; engine: Zlib };
      const isWhole = !error && engine.bytesWritten === members.length;
      resolve(isWhole ? new Uint8Array(text.buffer, text.byteOffset, text.length) : undefined);
    }),
  );
}
