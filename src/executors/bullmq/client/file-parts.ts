import { fstatSync, realpathSync, statSync } from 'node:fs';
import { isAbsolute, sep } from 'node:path';
import { ParallelError } from '../../../codec/parallel-error.js';
import type { Job } from '../../../core/plan/job.js';
import {
  isChunk,
  isSearch,
  isWholeFile,
  type Block,
  type ByteRange,
  type SharedFile,
} from '../../../files/blocks/block.js';
import type { FileRange } from '../../../files/blocks/byte-range.js';
import { giveAnswer, type SearchBlock } from '../../../files/locations/file-search.js';
import type { ParseFault } from '../../../steps/read.js';
import type { FilePart, PartReport, StoredBlock } from '../common/protocol.js';
import { describeDifference, digestOf, stampOf, type SharedFolder, type Stamp } from '../common/shared-folder.js';

// The client's side of a shared folder: which files the workers read, and what they are told of them.

/** Undefined for a file that is elsewhere, or is missing. Throws for a path that begins in the folder and leaves it. */
export function sharedNameOf(folder: SharedFolder, path: string): string | undefined {
  let realPath;
  try {
    realPath = realpathSync.native(path);
  } catch {
    return undefined;
  }
  const name = folder.nameOf(realPath);
  if (name !== undefined || realPath === folder.realPath || !beginsIn(folder, path)) return name;
  throw new ParallelError(
    'ERR_INPUT',
    `${JSON.stringify(path)} leads out of the shared folder, by .. or by a link, and workers read nothing outside ` +
      'it. Move the file there, or name it by its real path, which sends it through Redis.',
  );
}

function beginsIn(folder: SharedFolder, path: string): boolean {
  const parts = (isAbsolute(path) ? path : `${process.cwd()}${sep}${path}`).split(sep).filter((part) => part !== '.');
  const written = parts.join(sep);
  return [folder.path, folder.realPath].some((root) => written.startsWith(root + sep));
}

/** What has been found wrong with a block. The blocks before it still run, and then it ends the stream. */
const faults = new WeakMap<Block, ParseFault>();

/** A job's blocks as they are stored, up to the first that has a fault. Throws the fault if that is the very first. */
export function storedBlocks({ items, offset, count }: Job): StoredBlock[] {
  const stored: StoredBlock[] = [];
  const stamps = new Map<number, Stamp>();
  try {
    for (const block of (items as Block[]).slice(offset, offset + count)) {
      const { settings, data, position, shared } = block;
      if (faults.has(block)) throw faults.get(block);
      // A descriptor or a path would mean nothing on another machine.
      stored.push({ settings, position, data: isChunk(data) ? data : partOf(data, shared!, stamps) });
    }
  } catch (error) {
    if (stored.length === 0) throw error;
  }
  return stored;
}

/** `stamps` has those of the job's earlier ranges, by descriptor. */
function partOf(data: ByteRange, { name, path }: SharedFile, stamps: Map<number, Stamp>): FilePart {
  if (isWholeFile(data)) {
    const stamp = stampOf(statSync(path, { bigint: true }));
    return { kind: 'whole', name, stamp, start: 0, length: stamp.size, text: path };
  }
  const { fd, start, end, length, edge } = data as FileRange & SearchBlock;
  const stamp = stamps.get(fd) ?? stampOf(fstatSync(fd, { bigint: true }));
  stamps.set(fd, stamp);
  if (isSearch(data)) return { kind: 'search', name, stamp, start, length: end - start, text: '' };
  return { kind: 'range', name, stamp, start, length, text: edge };
}

/** Acts on a worker's reports about a job's blocks. False if one has a fault, so that no result can be trusted. */
export async function checkReports(job: Job, reports: readonly (PartReport | undefined)[]): Promise<boolean> {
  for (const [place, { doubt, fault, clearBytes } = {}] of reports.slice(0, job.count).entries()) {
    const block = job.items[job.offset + place] as Block;
    const { data, shared } = block;
    if (isChunk(data) || !shared) continue;
    if (isSearch(data) && clearBytes !== undefined) giveAnswer(data as SearchBlock, clearBytes);
    const parseFault = doubt && !(await agrees(data, shared, doubt)) ? describeDifference(shared.name) : fault;
    if (parseFault === undefined) continue;
    faults.set(block, { parseFault });
    return false;
  }
  return true;
}

/** The file may have grown since the worker looked at it, but the worker's cannot be the longer. */
async function agrees(
  data: ByteRange,
  { path }: SharedFile,
  { size, digest }: NonNullable<PartReport['doubt']>,
): Promise<boolean> {
  try {
    return (
      size <= statSync(path).size &&
      digest === (await digestOf(path, data.start, isWholeFile(data) ? size : data.length))
    );
  } catch {
    return false;
  }
}
