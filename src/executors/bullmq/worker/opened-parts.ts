import { constants } from 'node:fs';
import { open, realpath, type FileHandle } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { isChunk, isSearch, type Block, type ByteRange, type WholeFile } from '../../../files/blocks/block.js';
import type { FileRange } from '../../../files/blocks/byte-range.js';
import { answerOf, searchBlock, type SearchBlock } from '../../../files/locations/file-search.js';
import type { FilePart, PartReport, StoredBlock } from '../common/protocol.js';
import { describeDifference, digestOf, stampOf, type SharedFolder, type Stamp } from '../common/shared-folder.js';
import { JobRefusal } from './job-input.js';

/** Its message can follow "cannot read line 7: ". */
export class FileFault extends Error {}

interface OpenFile {
  readonly path: string;
  readonly stamp: Stamp;
  readonly fd: number;
}

/** The path has no link when it is checked, and must have none when it is opened. A pipe must not make it wait. */
const OPEN_FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK;

/** The files of the shared folder that one job reads. Nothing outside that folder is opened. */
export class OpenedParts {
  readonly blocks: Block[] = [];
  private readonly digests: (string | undefined)[] = [];
  private readonly files = new Map<string, OpenFile>();
  private readonly handles: FileHandle[] = [];

  constructor(private readonly folder?: SharedFolder) {}

  /** For the client, once the job has run. */
  get reports(): (PartReport | undefined)[] {
    return this.blocks.map(({ data }, place) => {
      const digest = this.digests[place];
      if (!isChunk(data) && isSearch(data)) return { clearBytes: answerOf(data as SearchBlock) };
      return digest === undefined ? undefined : { digest };
    });
  }

  /** Adds each block in the form that a thread reads. Rejects with a `FileFault`, or with no folder a refusal. */
  async addAll(blocks: readonly StoredBlock[]): Promise<void> {
    for (const block of blocks) await this.add(block);
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.handles.splice(0).map((handle) => handle.close()));
  }

  private async add({ data, ...block }: StoredBlock): Promise<void> {
    const { folder } = this;
    if (typeof data === 'string' || data instanceof Uint8Array) return void this.blocks.push({ ...block, data });
    if (!folder) throw new JobRefusal('It was started without --data.');
    try {
      const file = (data.kind !== 'whole' && this.files.get(data.name)) || (await this.open(folder, data.name));
      this.digests[this.blocks.length] = await digestIfInDoubt(data, file);
      this.blocks.push({ ...block, data: rangeOf(data, file) });
      // A thread opens a whole file itself, and a job may have thousands.
      if (data.kind === 'whole') await this.handles.pop()?.close();
      else this.files.set(data.name, file);
    } catch (error) {
      if (error instanceof FileFault) throw error;
      const { code } = error as NodeJS.ErrnoException;
      const remedy = 'Check that data and --data name the same shared folder.';
      throw new FileFault(`a worker cannot open ${JSON.stringify(data.name)} (${code}). ${remedy}`);
    }
  }

  private async open(folder: SharedFolder, name: string): Promise<OpenFile> {
    const staysInside = !isAbsolute(name) && !name.split(/[\\/]/).includes('..');
    const path = staysInside ? await realpath(join(folder.realPath, name)) : undefined;
    if (path === undefined || folder.nameOf(path) === undefined) {
      throw new FileFault(
        `on a worker, ${JSON.stringify(name)} leads out of the shared folder, by .. or by a link. ` +
          'Workers read nothing outside it, so move the file there.',
      );
    }
    const handle = await open(path, OPEN_FLAGS);
    this.handles.push(handle);
    const stats = await handle.stat({ bigint: true });
    if (!stats.isFile()) throw new FileFault(describeDifference(name));
    return { path, stamp: stampOf(stats), fd: handle.fd };
  }
}

/** Another stamp need not mean other bytes: the file may have grown, or the mount may have its own inodes. */
async function digestIfInDoubt(part: FilePart, { path, stamp }: OpenFile): Promise<string | undefined> {
  const hasSameInode = stamp.inode === part.stamp.inode;
  const hasSameSize = stamp.size === part.stamp.size;
  if (hasSameInode && hasSameSize && stamp.modified === part.stamp.modified) return undefined;
  const mayHaveGrown = hasSameInode && part.kind !== 'whole';
  if (!hasSameSize && !mayHaveGrown) throw new FileFault(describeDifference(part.name));
  // The ranges that follow a search cover the same bytes.
  return part.kind === 'search' ? undefined : digestOf(path, part.start, part.length);
}

function rangeOf({ kind, start, length, text }: FilePart, { path, fd }: OpenFile): ByteRange {
  if (kind === 'search') return searchBlock(fd, start, start + length);
  const range: FileRange | WholeFile =
    kind === 'range' ? { fd, start, length, edge: text } : { path, name: text, size: length, start: 0, length };
  return range;
}
