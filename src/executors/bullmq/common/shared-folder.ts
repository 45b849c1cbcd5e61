import { createHash } from 'node:crypto';
import { createReadStream, realpathSync, statSync, type BigIntStats } from 'node:fs';
import { isAbsolute, relative, resolve, sep } from 'node:path';
import { finished } from 'node:stream/promises';
import { expected } from '../../../core/check.js';
import { messageOf } from '../redis/errors.js';

/** One machine's mount of the folder that a client shares with its workers. */
export class SharedFolder {
  /** As it was given, but absolute, and with its links followed. */
  readonly path: string;
  readonly realPath: string;

  /** Throws unless `given` is the path of a folder. `option` names it in the message. */
  constructor(option: string, given: unknown) {
    if (typeof given !== 'string' || given === '') throw expected(option, 'the path of a folder', given);
    this.path = resolve(given);
    try {
      this.realPath = realpathSync.native(given);
    } catch (cause) {
      const message = `${option}: expected a folder that exists (${messageOf(cause)}). Check its mount.`;
      throw new RangeError(message, { cause });
    }
    if (!statSync(this.realPath).isDirectory()) throw new RangeError(`${option}: expected a folder, got a file.`);
  }

  /** The name of a path that has no links, with `/` between its parts. Undefined if it is not in the folder. */
  nameOf(realPath: string): string | undefined {
    const way = relative(this.realPath, realPath);
    const parts = way.split(sep);
    return way !== '' && parts[0] !== '..' && !isAbsolute(way) ? parts.join('/') : undefined;
  }
}

/** Two mounts of one file give the same stamp, for as long as the file is not written to. */
export interface Stamp {
  readonly inode: string;
  readonly size: number;
  readonly modified: string;
}

export function stampOf({ ino, size, mtimeNs }: BigIntStats): Stamp {
  return { inode: String(ino), size: Number(size), modified: String(mtimeNs) };
}

/** Where the stamps differ, this shows whether the bytes do. `file` is a path or a descriptor. */
export async function digestOf(file: string | number, start: number, length: number): Promise<string> {
  const hash = createHash('sha256');
  const options = { start, end: start + length - 1, ...(typeof file === 'number' && { fd: file, autoClose: false }) };
  if (length > 0) await finished(createReadStream(String(file), options).on('data', (chunk) => hash.update(chunk)));
  return hash.digest('base64');
}

/** A sentence that can follow "cannot read line 7: ". */
export function describeDifference(name: string): string {
  return (
    `a worker's ${JSON.stringify(name)} differs from the client's. ` +
    'Check that data and --data name the same shared folder, and that nothing rewrites the file.'
  );
}
