import type { Packed } from '../../../codec/pack.js';
import type { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { unpackThrown } from '../../../codec/thrown.js';
import { writingStage, type Container } from '../../../steps/containers.js';
import { itemsFinishedBy, subJob } from '../../../core/plan/job.js';
import type { Job, Outcome, Segment } from '../../../core/plan/job.js';
import type { PlanStep } from '../../../core/plan/plan.js';
import { flatten } from '../common/nested-segments.js';
import { warn } from '../../../core/warn.js';
import { decodeOutcome, encodeItems } from '../../wire.js';
import { NEWEST_VERSION, type Result, type StoredFusion, type StoredSlice } from '../common/protocol.js';
import { findProcessBound, hasObjectWithoutPrototype, refusingCodec, toBytes } from '../common/values.js';
import { encodeBlockSlice, type BlockItem } from './block-slices.js';
import { storedBlocks } from './file-parts.js';
import { NO_PROTOTYPE_FEATURE, sendsWholeBlocks } from './plan-encoding.js';

export interface EncodedSlice {
  /** A file's parts are views of its reader's buffers, which last until the job has been settled. */
  readonly parts: readonly Uint8Array[];
  /** What it has that a worker of the first version lacks. */
  readonly newFeature?: string;
}

let hasWarnedOfOldWorker = false;

/** Turns one stream's jobs into bytes, and their results into outcomes. */
export class JobCodec {
  /** The arrays of a transform in place, which no other machine can share. The client reads and writes them. */
  private readonly inPlace?: { input: Container<unknown>; output: Container<unknown> };
  /** The index of the last item that killed a worker process. */
  private deadlyIndex = -1;

  constructor(private readonly step: PlanStep) {
    const [input, output] = step.operands as Container<unknown>[];
    if (step.type.writesInPlace) this.inPlace = { input, output };
  }

  /** Gives an outcome instead if the job's first item cannot be sent. */
  encode(job: Job, fusion: StoredFusion | undefined): EncodedSlice | Outcome {
    const { start, stride, budgetMs, budgetBytes, whole, lastTry, suspect = false } = job;
    const sliceOf = (count: number): Omit<StoredSlice, 'items'> => {
      const deadlyPosition = (this.deadlyIndex - start) / stride;
      const deadly = Number.isInteger(deadlyPosition) && deadlyPosition >= 0 && deadlyPosition < count;
      return { start, stride, count, budgetMs, budgetBytes, whole, suspect, deadly, lastTry, fusion };
    };
    const blocks = this.step.type.name === 'read' && this.blocksOf(job);
    if (blocks) return { parts: encodeBlockSlice(sliceOf(blocks.length), blocks) };

    const source = this.withItems(job);
    let packed = encodeItems(source, [], recordCodec);
    if ('items' in packed && findProcessBound(packed.items)) {
      packed = encodeItems(source, [], refusingCodec);
      // This strips the errors among the items that are left.
      if ('items' in packed) findProcessBound(packed.items);
    }
    if ('segments' in packed) return packed;

    const { items, count } = packed;
    return {
      parts: [toBytes({ ...sliceOf(count), items } satisfies StoredSlice)],
      newFeature: hasObjectWithoutPrototype(items) ? NO_PROTOTYPE_FEATURE : undefined,
    };
  }

  decode(job: Job, result: Result): Outcome {
    const { ms, waitedMs, declined, lost, workerVersion = 0 } = result;
    const flat = workerVersion < NEWEST_VERSION ? flatten(result.segments) : result.segments;
    const outcome: Outcome = { ...decodeOutcome(flat, ms, recordCodec), waitedMs, declined };
    if (this.inPlace) outcome.segments = writeResults(job, outcome.segments, this.inPlace.output);
    job.suspect = result.suspect;
    if (lost) {
      outcome.lost = { at: lost.at, error: unpackThrown(lost.thrown) as ParallelError, depth: lost.inFollower ? 1 : 0 };
      if (result.deadly) this.deadlyIndex = job.start + lost.at * job.stride;
    }
    warnIfPrototypesMayBeGained(result);
    return outcome;
  }

  private blocksOf(job: Job): BlockItem[] {
    const blocks = storedBlocks(job);
    return sendsWholeBlocks(this.step) ? blocks : blocks.map(({ data }) => data);
  }

  private withItems(job: Job): Job {
    const input = this.inPlace?.input;
    if (!input) return job;
    const items = Array.from({ length: job.count }, (_, position) => input[job.start + position * job.stride]);
    return { ...job, offset: 0, items };
  }
}

function writeResults(job: Job, segments: Segment[], output: Container<unknown>): Segment[] {
  const writer = writingStage(output);
  let done = 0;
  return segments.flatMap((segment) => {
    const written = segment.count > 0 ? writer.collect?.(subJob(job, done, segment.count), segment) : undefined;
    done += itemsFinishedBy(segment);
    return written ?? [segment];
  });
}

/** A worker of the first version does not say which objects had no prototype, so any of its objects may be one. */
function warnIfPrototypesMayBeGained({ workerVersion, segments }: Result): void {
  if (workerVersion !== undefined || hasWarnedOfOldWorker) return;
  if (!segments.some(({ values }) => mayHoldObjects(values))) return;
  hasWarnedOfOldWorker = true;
  warn(
    'A worker runs an earlier release of rxjs-parallel, in which a result that has no prototype gains one. ' +
      'Upgrade the workers.',
  );
}

function mayHoldObjects(packed: Packed): boolean {
  return 'items' in packed ? packed.items.some((item) => typeof item === 'object' && item !== null) : 'shape' in packed;
}
