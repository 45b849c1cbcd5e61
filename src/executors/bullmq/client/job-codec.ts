import { unpack, type Packed } from '../../../codec/pack.js';
import type { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { unpackThrown } from '../../../codec/thrown.js';
import { writingKernel, type Container } from '../../../core/engine/containers.js';
import { itemsFinishedBy, subJob } from '../../../core/plan/job.js';
import type { FusedSegment, Job, Outcome, Plan, Segment } from '../../../core/plan/job.js';
import { warn } from '../../../core/warn.js';
import { encodeItems } from '../../wire.js';
import type { Result, StoredFusion, StoredSegment, StoredSlice } from '../common/protocol.js';
import { findProcessBound, hasObjectWithoutPrototype, refusingCodec, toBytes } from '../common/values.js';
import { NO_PROTOTYPE_FEATURE } from './plan-encoding.js';

export interface EncodedSlice {
  readonly bytes: Buffer;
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

  constructor({ kernel, operands }: Plan) {
    const [input, output] = operands as Container<unknown>[];
    if (kernel === 'inPlace') this.inPlace = { input, output };
  }

  /** Gives an outcome instead if the job's first item cannot be sent. */
  encode(job: Job, fusion: StoredFusion | undefined): EncodedSlice | Outcome {
    const { start, stride, budgetMs, budgetBytes, whole, lastTry, suspect = false } = job;
    const source = this.withItems(job);
    let packed = encodeItems(source, [], recordCodec);
    if ('items' in packed && findProcessBound(packed.items)) {
      packed = encodeItems(source, [], refusingCodec);
      // This strips the errors among the items that are left.
      if ('items' in packed) findProcessBound(packed.items);
    }
    if ('segments' in packed) return packed;

    const { items, count } = packed;
    const deadlyPosition = (this.deadlyIndex - start) / stride;
    const deadly = Number.isInteger(deadlyPosition) && deadlyPosition >= 0 && deadlyPosition < count;
    const slice = { start, stride, count, items, budgetMs, budgetBytes, whole, suspect, deadly, lastTry, fusion };
    return {
      bytes: toBytes(slice satisfies StoredSlice),
      newFeature: hasObjectWithoutPrototype(items) ? NO_PROTOTYPE_FEATURE : undefined,
    };
  }

  decode(job: Job, result: Result): Outcome {
    const { ms, waitedMs, peakBytes, declined, lost } = result;
    const began = performance.now();
    const segments = result.segments.map(unpackSegment);
    const outcome: Outcome = {
      segments: this.inPlace ? writeResults(job, segments, this.inPlace.output) : segments,
      ms,
      waitedMs,
      peakBytes,
      declined,
      unpackMs: performance.now() - began,
      bytes: weightOf(segments),
    };
    job.suspect = result.suspect;
    if (lost) {
      outcome.lost = { at: lost.at, error: unpackThrown(lost.thrown) as ParallelError, inFollower: lost.inFollower };
      if (result.deadly) this.deadlyIndex = job.start + lost.at * job.stride;
    }
    warnIfPrototypesMayBeGained(result);
    return outcome;
  }

  private withItems(job: Job): Job {
    const input = this.inPlace?.input;
    if (!input) return job;
    const items = Array.from({ length: job.count }, (_, position) => input[job.start + position * job.stride]);
    return { ...job, offset: 0, items };
  }
}

function unpackSegment(stored: StoredSegment): FusedSegment {
  const { count, values, ends, failure, lines, item, itemIsIndex, valuesAreIndexes } = stored;
  const fused = stored.fused?.map(unpackSegment);
  return {
    count,
    values: unpack(values, recordCodec),
    ends,
    failure: failure && { error: unpackThrown(failure.thrown), fatal: failure.fatal },
    lines,
    fused,
    item: item && unpack(item, recordCodec),
    itemIsIndex,
    valuesAreIndexes,
    bytes: values.bytes + weightOf(fused ?? []),
  };
}

function weightOf(segments: FusedSegment[]): number {
  return segments.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
}

function writeResults(job: Job, segments: Segment[], output: Container<unknown>): Segment[] {
  const writer = writingKernel(output);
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
