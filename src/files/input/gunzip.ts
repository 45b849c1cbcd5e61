import { createInflateRaw } from 'node:zlib';
import { crc32 } from '../checksum.js';
import { compressionFault, type InputFault } from '../fault.js';
import { ByteCursor } from './byte-cursor.js';
import { partsOf, type Chunks } from './chunks.js';
import { Decompressor, MAX_PIECE_BYTES } from './decompressor.js';
import { MEMBER_START, MemberRuns } from './gzip-members.js';
import { markDisposable } from './memory.js';

// Gzip (RFC 1952) is a series of members, each a header, deflate data and a trailer. Node's own Gunzip runs from one
// member into the next, and drops the good member's last output if the next is damaged. So the members are read here.

/** The time, the extra flags and the operating system. */
const UNUSED_HEADER_BYTES = 6;
const HAS_HEADER_CHECKSUM = 0x02;
const HAS_EXTRA_FIELD = 0x04;
const HAS_NAME = 0x08;
const HAS_COMMENT = 0x10;
const RESERVED_FLAGS = 0xe0;
const TRAILER_BYTES = 8;
/** Each chunk is a trip to another thread and back. */
const OUTPUT_CHUNK_BYTES = 1024 * 1024;

/** Decompresses gzip. It gives all of each good member before it throws for what follows. */
export async function* gunzip(chunks: Chunks): Chunks {
  const input = new ByteCursor(chunks);
  const runs = new MemberRuns();
  do {
    const text = await runs.read(input);
    if (text) yield* partsOf(text, OUTPUT_CHUNK_BYTES);
    else {
      await skipHeader(input);
      yield* inflateMember(input);
    }
  } while (await hasAnotherMember(input));
}

async function skipHeader(input: ByteCursor): Promise<void> {
  for (const byte of MEMBER_START) {
    if ((await readNumber(input, 1)) !== byte) throw damaged('what should begin a member is not a gzip header');
  }
  const flags = await readNumber(input, 1);
  if (flags & RESERVED_FLAGS) throw damaged('its header has unknown flags');
  await skip(input, UNUSED_HEADER_BYTES);
  if (flags & HAS_EXTRA_FIELD) await skip(input, await readNumber(input, 2));
  if (flags & HAS_NAME) await skipPastZero(input);
  if (flags & HAS_COMMENT) await skipPastZero(input);
  if (flags & HAS_HEADER_CHECKSUM) await skip(input, 2);
}

async function* inflateMember(input: ByteCursor): Chunks {
  const inflater = new Decompressor('gzip', createInflateRaw({ chunkSize: OUTPUT_CHUNK_BYTES }));
  const output: Uint8Array[] = [];
  let checksum = 0;
  let size = 0;
  try {
    while (inflater.unusedBytes === 0) {
      yield* output.splice(0);
      for await (const bytes of inflater.write(await readSome(input, MAX_PIECE_BYTES))) {
        yield* output.splice(0);
        output.push(bytes);
        if (bytes.byteOffset === 0 && bytes.buffer.byteLength === OUTPUT_CHUNK_BYTES) markDisposable(bytes.buffer);
        checksum = crc32(bytes, checksum);
        size = (size + bytes.length) >>> 0;
      }
    }
  } finally {
    inflater.destroy();
  }
  input.stepBack(inflater.unusedBytes);
  // The last output waits for the checksum only if that has arrived, so that a live source is not held up.
  if (input.available < TRAILER_BYTES) yield* output.splice(0);
  if ((await readNumber(input, 4)) !== checksum) throw damaged('its checksum is wrong');
  if ((await readNumber(input, 4)) !== size) throw damaged('its length is wrong');
  yield* output;
}

/** Zeros may pad the end of the input, as they do on tape. */
async function hasAnotherMember(input: ByteCursor): Promise<boolean> {
  const first = await input.read(1);
  if (first && first[0] !== 0) {
    input.stepBack(1);
    return true;
  }
  for (let padding = first; padding; padding = await input.read(MAX_PIECE_BYTES)) {
    if (padding.some((byte) => byte !== 0)) throw damaged('more data follows its padding');
  }
  return false;
}

async function readSome(input: ByteCursor, max: number): Promise<Uint8Array> {
  const piece = await input.read(max);
  if (!piece) throw compressionFault('gzip', 'cut short');
  return piece;
}

/** Gzip's numbers begin with their lowest byte. */
async function readNumber(input: ByteCursor, byteCount: number): Promise<number> {
  let number = 0;
  for (let place = 0; place < byteCount; place++) number += (await readSome(input, 1))[0] * 256 ** place;
  return number;
}

async function skip(input: ByteCursor, byteCount: number): Promise<void> {
  for (let left = byteCount; left > 0;) left -= (await readSome(input, left)).length;
}

async function skipPastZero(input: ByteCursor): Promise<void> {
  for (;;) {
    const piece = await readSome(input, MAX_PIECE_BYTES);
    const zeroAt = piece.indexOf(0);
    if (zeroAt >= 0) return input.stepBack(piece.length - zeroAt - 1);
  }
}

function damaged(detail: string): InputFault {
  return compressionFault('gzip', 'damaged', new Error(detail));
}
