import { constants, renameSync, rmSync, type Stats } from 'node:fs';
import { access, open, readlink, realpath, stat, type FileHandle } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { noteCopied } from '../input/memory.js';
import type { Bytes, Target } from './target.js';

/** Such a path may lead to a regular file, but it means a descriptor that somebody else has opened. */
const DESCRIPTOR_PATH = /^\/(dev\/(stdout$|stderr$|fd\/)|proc\/)/;
/** With this many characters of the target's name, a temporary name is never too long. */
const KEPT_NAME_LENGTH = 50;
/** Each write is a trip to another thread. Nobody reads a temporary file, so its bytes can wait. */
const BATCH_BYTES = 2 ** 20;
const PERMISSION_BITS = 0o777;

const temporaryPaths = new Set<string>();

/** Writes a regular file under a temporary name, and renames it at the end. Anything else is written directly. */
export class FileTarget implements Target {
  readonly ready: Promise<FileHandle>;
  private count = 0;
  private batch: Uint8Array[] = [];
  private batchBytes = 0;
  private hasEnded = false;
  private renaming?: { from: string; to: string; replaces: boolean };

  constructor(private readonly path: string) {
    this.ready = this.open(resolve(path)).catch((error) => this.rethrow(error));
  }

  async write({ bytes }: Bytes): Promise<void> {
    this.batch.push(bytes);
    this.batchBytes += bytes.length;
    if (!this.renaming || this.batchBytes >= BATCH_BYTES) await this.flush().catch((error) => this.rethrow(error));
  }

  async end(done: (bytes: number) => void): Promise<void> {
    const handle = await this.ready;
    const { renaming } = this;
    try {
      await this.flush();
      // After a power cut, the old content must not be gone with the new one still unwritten.
      if (renaming?.replaces) await handle.datasync();
      await handle.close();
      if (this.hasEnded) return;
      // This is synchronous, so that no unsubscription can come between it and the result.
      if (renaming) renameSync(renaming.from, renaming.to);
    } catch (error) {
      this.rethrow(error);
    }
    this.hasEnded = true;
    if (renaming) forget(renaming.from);
    done(this.count);
  }

  abort(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const discard = (): void => void (this.renaming && remove(this.renaming.from));
    discard();
    // The file may be yet to appear. On Windows it may also have to be closed first.
    void this.ready.then((handle) => handle.close()).then(discard, discard);
  }

  private async flush(): Promise<void> {
    const { batch, batchBytes } = this;
    if (batchBytes === 0) return;
    this.batch = [];
    this.batchBytes = 0;
    const handle = await this.ready;
    const { bytesWritten } = await handle.writev(batch);
    // A full disk first shows as a short write, and only the next one fails.
    if (bytesWritten < batchBytes) await handle.writeFile(Buffer.concat(batch).subarray(bytesWritten));
    this.count += batchBytes;
    batch.forEach(noteCopied);
  }

  private async open(path: string): Promise<FileHandle> {
    const old = await stat(path).catch(unlessMissing);
    if (DESCRIPTOR_PATH.test(path) || (old && !old.isFile())) return open(path, 'a');
    const to = await followLinks(path);
    // A rename would replace even a file that may not be written.
    if (old) await access(to, constants.W_OK);
    const random = Math.random().toString(36).slice(2);
    const from = join(dirname(to), `.${basename(to).slice(0, KEPT_NAME_LENGTH)}.${random}.tmp`);
    this.renaming = { from, to, replaces: old !== undefined };
    if (temporaryPaths.size === 0) process.on('exit', removeAll);
    temporaryPaths.add(from);
    const handle = await open(from, 'wx', old && old.mode & PERMISSION_BITS);
    if (old) await copyAccessRights(old, handle);
    return handle;
  }

  /** Node's error names the temporary file, or none. */
  private rethrow(cause: unknown): never {
    const { code, errno, syscall, message } = cause as NodeJS.ErrnoException;
    const remedy = code === 'ENOENT' ? ' Make its folder first.' : '';
    const error = new Error(`Cannot write ${this.path}: ${message.split(',')[0]}.${remedy}`, { cause });
    throw Object.assign(error, { code, errno, syscall, path: this.path });
  }
}

function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT') throw error;
}

/** A link stays a link, even one to a file that is not there yet. */
async function followLinks(path: string): Promise<string> {
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : followLinks(resolve(await realpath(dirname(path)), link));
}

/** As far as this process and the file system allow. */
async function copyAccessRights({ uid, gid, mode }: Stats, handle: FileHandle): Promise<void> {
  await Promise.allSettled([handle.chown(uid, gid), handle.chmod(mode & PERMISSION_BITS)]);
}

function remove(path: string): void {
  try {
    rmSync(path, { force: true });
  } catch {
    // The stream's own error matters more.
  }
  forget(path);
}

function forget(path: string): void {
  temporaryPaths.delete(path);
  if (temporaryPaths.size === 0) process.off('exit', removeAll);
}

function removeAll(): void {
  temporaryPaths.forEach(remove);
}
