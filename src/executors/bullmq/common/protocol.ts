import type { Packed } from '../../../codec/pack.js';
import type { PackedThrown } from '../../../codec/thrown.js';
import type { Job, Outcome, Segment } from '../../../core/plan/job.js';
import type { Block } from '../../../files/blocks/block.js';
import type { NestedSegment } from './nested-segments.js';
import type { Stamp } from './shared-folder.js';

// What clients and workers keep in Redis. BullMQ's jobs are JSON, which is slow for bytes, so each carries only a
// ticket. Each step of a plan is a *stream* here, whose settings and slices are the fields of one hash.
// Replies go to one list for each client.
//
// Machines of different releases read each other's messages, so no field may be renamed. A new field is optional. If
// the result would be wrong where it is ignored, a job that has it takes a new version, which older workers refuse.
// `client` and `stream` in a ticket, and `id` and `refusal` in a reply, stay as they are in every version.

export const FIRST_VERSION = 1;
/** It adds `setup`, `teardown`, `abortable`, the `parse` kernel, and objects with no prototype. */
export const SECOND_VERSION = 2;
/** Its jobs are those of the second. Only its replies differ: their segments are flat. */
export const NEWEST_VERSION = 3;

/** The data of a BullMQ job. The job's id is the field of the stream's hash that holds its slice. */
export interface Ticket {
  /** The oldest version that can run the job. */
  version: number;
  /** The newest version whose replies the client can read. Absent from a client of the first. */
  clientVersion?: number;
  client: string;
  stream: string;
  module: string;
  /** For the `parse` kernel, the name of the source. */
  export: string;
}

/**
 * A worker refuses a kernel that it does not know, so a new one needs no new version. Under `parse`, the items are
 * bytes and the context is the parser's settings. Under `parseBlocks`, each item is a block with its own.
 * Under `parseFiles`, a block's data may also be a `FilePart`. Under `encode`, the operand is a writer's settings.
 */
export const KERNELS = [
  'map',
  'filter',
  'flatMap',
  'reduce',
  'reduceBy',
  'parse',
  'parseBlocks',
  'parseFiles',
  'encode',
] as const;

export interface StoredPlan {
  kernel: (typeof KERNELS)[number];
  /** The context, then the operands. */
  data: Packed;
  recovers: boolean;
  /** Absent from a client before the third version. */
  ordered?: boolean;
  timeout?: number;
  /** The names of exports of the ticket's module. */
  setup?: string;
  teardown?: string;
  key?: string;
  abortable?: boolean;
}

/** Another step of the job's plan, whose task is in the ticket's module. */
export type StoredFollower = Pick<Ticket, 'stream' | 'export'>;

export interface StoredFusion extends Pick<Job, 'handBackAt'> {
  /** The steps after the job's own, and those before it. A worker that leaves any out is still right. */
  followers: StoredFollower[];
  leaders?: StoredFollower[];
  /** How many followers, from the first, number their items as the job does. */
  indexed: number;
  /** If false, the first follower runs only on results that could not be sent back. */
  eager: boolean;
}

export interface StoredSlice extends Pick<Job, 'start' | 'stride' | 'count' | 'budgetMs' | 'budgetBytes' | 'whole'> {
  items: Packed;
  suspect: boolean;
  /** True if it holds an item that has killed a whole worker process. */
  deadly: boolean;
  lastTry?: boolean;
  fusion?: StoredFusion;
}

export interface StoredBlock extends Pick<Block, 'settings' | 'position'> {
  data: string | Uint8Array | FilePart;
}

/** A stored block may be damaged, so a view of any other kind does not pass. */
export function isStoredChunk(data: StoredBlock['data']): data is string | Uint8Array {
  return typeof data === 'string' || data instanceof Uint8Array;
}

/** Bytes of a file in the shared folder, which the worker reads itself. */
export interface FilePart {
  /** Rows to parse, a stretch to search for a quote, or all of a file, which may be gzip. */
  kind: 'range' | 'search' | 'whole';
  /** Its path from the folder, with `/` between the parts. */
  name: string;
  /** As the client sees the file. */
  stamp: Stamp;
  start: number;
  length: number;
  /** For a range: its last bytes, as Latin-1. For a whole file: what positions call it. */
  text: string;
}

/** What a worker has found out about a `FilePart`. */
export interface PartReport {
  /** If the worker's file has another stamp: its size, and a digest of the part, for the client to compare. */
  doubt?: { size: number; digest: string };
  /** Why the part cannot be read. The job has then not run. */
  fault?: string;
  /** For a search: how many bytes come before the first quote. */
  clearBytes?: number;
}

type StoredFailure = { thrown: PackedThrown; fatal?: boolean };

/** Flat in a reply from the third version to the third, and otherwise nested. No job ends in a paused item. */
export type StoredSegment = Segment<Packed, StoredFailure> & NestedSegment<Packed, StoredFailure>;

export interface Result {
  segments: StoredSegment[];
  ms: number;
  waitedMs?: number;
  declined?: Outcome['declined'];
  /** By the place of each item, in a job of `parseFiles`. */
  reports?: (PartReport | undefined)[];
  lost?: { at: number; thrown: PackedThrown; inFollower?: boolean };
  suspect: boolean;
  /** True if `lost` is of a whole worker process. */
  deadly: boolean;
  /** The newest version that the worker knows. Absent from a worker of the first. */
  workerVersion?: number;
}

/** A `refusal` says why the worker cannot read or serve the job. A `failure` ends the stream with that error. */
export type Reply = { id: string } & ({ refusal: string } | { failure: PackedThrown } | Result);

/** What a client and a worker match a module by: its file's name, less the extension. */
export function moduleName(url: string): string {
  const file = decodeURIComponent(new URL(url).pathname.replace(/^.*\//, ''));
  return file.replace(/(?<=.)\.[^.]*$/, '');
}

export function isId(value: unknown): value is string {
  return typeof value === 'string' && /^[\w-]{1,80}$/.test(value);
}

export function jobIdOf(stream: string, number: number): string {
  return `${stream}_${number}`;
}

export function streamIdOf(jobId: string): string {
  return jobId.split('_')[0];
}

/** False for a job of another application's. A job whose hash has expired has no data, and is known by its id. */
export function isOwnJob({ id = '', data }: { id?: string; data: unknown }): boolean {
  const { version, client, stream } = Object(data) as Partial<Ticket>;
  const isTicket = typeof version === 'number' && typeof client === 'string' && typeof stream === 'string';
  return isTicket || /^[\da-f]+(-[\da-f]+){4}_\d+$/.test(id);
}
