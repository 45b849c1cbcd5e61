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
import type { FilePart, PartReport, StoredBlock } from '../common/protocol.js';
import { describeDifference, digestOf, stampOf, type SharedFolder } from '../common/shared-folder.js';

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

/** A block as it is stored. Its file's descriptor and path mean nothing on another machine. */
export function storedBlock({ settings, data, position, shared }: Block): StoredBlock {
  return { settings, position, data: isChunk(data) ? data : partOf(data, shared!) };
}

function partOf(data: ByteRange, { name, path }: SharedFile): FilePart {
  if (isWholeFile(data)) {
    const stamp = stampOf(statSync(path, { bigint: true }));
    return { kind: 'whole', name, stamp, start: 0, length: stamp.size, text: path };
  }
  const { fd, start, end, length, edge } = data as FileRange & SearchBlock;
  const stamp = stampOf(fstatSync(fd, { bigint: true }));
  if (isSearch(data)) return { kind: 'search', name, stamp, start, length: end - start, text: '' };
  return { kind: 'range', name, stamp, start, length, text: edge };
}

/** Acts on a worker's reports about a job's blocks. Gives the fault, if a file differs from the client's. */
export async function checkReports(
  job: Job,
  reports: readonly (PartReport | undefined)[],
): Promise<string | undefined> {
  for (const [place, { digest, clearBytes } = {}] of reports.slice(0, job.count).entries()) {
    const { data, shared } = job.items[job.offset + place] as Block;
    if (isChunk(data) || !shared) continue;
    if (isSearch(data) && clearBytes !== undefined) giveAnswer(data as SearchBlock, clearBytes);
    if (digest === undefined) continue;
    const { start, length } = partOf(data, shared);
    if (digest !== (await digestOf(shared.path, start, length))) return describeDifference(shared.name);
  }
  return undefined;
}
