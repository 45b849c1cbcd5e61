import { constants } from 'node:fs';
import { open, realpath, type FileHandle } from 'node:fs/promises';
import { isAbsolute, join } from 'node:path';
import { isChunk, isSearch, type Block, type ByteRange, type WholeFile } from '../../../files/blocks/block.js';
import type { FileRange } from '../../../files/blocks/byte-range.js';
import { InputFault } from '../../../files/fault.js';
import { answerOf, searchBlock, type SearchBlock } from '../../../files/locations/file-search.js';
import { isStoredChunk, type FilePart, type PartReport, type StoredBlock } from '../common/protocol.js';
import { describeDifference, digestOf, stampOf, type SharedFolder, type Stamp } from '../common/shared-folder.js';
import { JobRefusal } from './job-input.js';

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
  private readonly findings: (PartReport | undefined)[] = [];
  private readonly files = new Map<string, OpenFile>();
  private readonly handles: FileHandle[] = [];

  constructor(private readonly folder?: SharedFolder) {}

  /** For the client, once the job has run. */
  get reports(): (PartReport | undefined)[] {
    return this.findings.map((finding, place) => {
      const data = this.blocks[place]?.data;
      return data && !isChunk(data) && isSearch(data) ? { clearBytes: answerOf(data as SearchBlock) } : finding;
    });
  }

  /** Adds each block in the form that a thread reads. False if it has stopped at a fault, which `reports` then has. */
  async addAll(blocks: readonly StoredBlock[]): Promise<boolean> {
    const { folder, findings } = this;
    for (const { data, ...block } of blocks) {
      if (isStoredChunk(data)) {
        this.blocks.push({ ...block, data });
        findings.push(undefined);
        continue;
      }
      if (!folder) throw new JobRefusal('It was started without --data.');
      const finding = await this.addPart(folder, data, block).catch((error) => ({ fault: describe(error, data) }));
      findings.push(finding);
      if (finding?.fault !== undefined) return false;
    }
    return true;
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.handles.splice(0).map((handle) => handle.close()));
  }

  private async addPart(
    folder: SharedFolder,
    part: FilePart,
    block: Omit<Block, 'data'>,
  ): Promise<PartReport | undefined> {
    const isWhole = part.kind === 'whole';
    const file = (!isWhole && this.files.get(part.name)) || (await this.open(folder, part.name));
    const doubt = await doubtAbout(part, file);
    // A thread opens a whole file again, since a job may have thousands.
    if (isWhole) await this.handles.pop()?.close();
    else this.files.set(part.name, file);
    this.blocks.push({ ...block, data: rangeOf(part, file) });
    return doubt && { doubt };
  }

  private async open(folder: SharedFolder, name: string): Promise<OpenFile> {
    const staysInside = !isAbsolute(name) && !name.split(/[\\/]/).includes('..');
    const path = staysInside ? await realpath(join(folder.realPath, name)) : undefined;
    if (path === undefined || folder.nameOf(path) === undefined) {
      throw new InputFault(
        `on a worker, ${JSON.stringify(name)} leads out of the shared folder, by .. or by a link. ` +
          'Workers read nothing outside it, so move the file there.',
      );
    }
    const handle = await open(path, OPEN_FLAGS);
    this.handles.push(handle);
    const stats = await handle.stat({ bigint: true });
    if (!stats.isFile()) throw new InputFault(describeDifference(name));
    return { path, stamp: stampOf(stats), fd: handle.fd };
  }
}

function describe(error: unknown, { name }: FilePart): string {
  if (error instanceof InputFault) return error.message;
  const { code } = error as NodeJS.ErrnoException;
  const remedy = 'Check that data and --data name the same shared folder.';
  return `a worker cannot open ${JSON.stringify(name)} (${code}). ${remedy}`;
}

/** Another stamp need not mean other bytes: the file may have grown, or the mount may have its own inodes. */
async function doubtAbout(part: FilePart, { fd, stamp }: OpenFile): Promise<PartReport['doubt']> {
  const { inode, size, modified } = stamp;
  if (inode === part.stamp.inode && size === part.stamp.size && modified === part.stamp.modified) return undefined;
  if (size < part.stamp.size) throw new InputFault(describeDifference(part.name));
  // The ranges that follow a search cover the same bytes.
  if (part.kind === 'search') return undefined;
  return { size, digest: await digestOf(fd, part.start, part.kind === 'whole' ? size : part.length) };
}

function rangeOf({ kind, start, length, text }: FilePart, { path, fd, stamp }: OpenFile): ByteRange {
  if (kind === 'search') return searchBlock(fd, start, start + length);
  if (kind === 'range') return { fd, start, length, edge: text } as FileRange;
  const whole: WholeFile = { path, name: text, inode: stamp.inode, size: stamp.size, start: 0, length: stamp.size };
  return whole;
}
