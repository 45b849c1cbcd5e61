import { pack, unpack, type FastCodec, type Packed } from '../codec/pack.js';
import { ParallelError } from '../codec/parallel-error.js';
import { unpackThrown } from '../codec/thrown.js';
import type { FusedSegment, Job, Outcome, Plan } from '../core/plan/job.js';
import { sourceOf } from '../core/plan/task-source.js';
import type { WirePlan, WireSegment } from '../worker/run/protocol.js';

// The calling thread's half of the encoding, for every executor that copies values.

/** Throws for a task or a context that cannot be sent. A stream that has a closure gives the codec of that. */
export function encodePlan(plan: Plan, linking?: FastCodec): WirePlan {
  const { kernel, parser, context, operands, outputCapacity, recovers, abortable } = plan;
  const task = parser ? { source: parser.script } : sourceOf(plan.task, !!linking);
  const setup = plan.setup && sourceOf(plan.setup, !!linking);
  const teardown = plan.teardown && sourceOf(plan.teardown, !!linking);
  try {
    // Nothing is transferred, because each worker needs a copy.
    const data = pack(
      [context, ...operands],
      0,
      operands.length + 1,
      [],
      linking && { ...linking, pack: () => undefined },
    );
    return { kernel, task, setup, teardown, data, outputCapacity, recovers, abortable };
  } catch (cause) {
    const { message, itemIndex } = cause as ParallelError;
    throw new ParallelError(
      'ERR_NOT_CLONEABLE',
      `The ${itemIndex ? 'identity' : 'context'} cannot be copied. ${message}`,
    );
  }
}

/** The items of a job, up to the first that cannot cross. If that is the very first, the outcome that says so. */
export function encodeItems(
  job: Job,
  transfer: ArrayBuffer[],
  codec?: FastCodec,
): { items: Packed; count: number } | Outcome {
  const { items, offset } = job;
  for (let { count } = job; ;) {
    try {
      return { items: pack(items, offset, offset + count, transfer, codec), count };
    } catch (error) {
      count = ((error as ParallelError).itemIndex ?? offset) - offset;
      if (count === 0) return failedOutcome(error);
    }
  }
}

/** The outcome of a job whose first item has failed without running. */
export function failedOutcome(error: unknown, fatal = false): Outcome {
  return { segments: [{ count: 0, values: [], failure: { error, fatal } }], ms: 0, bytes: 0 };
}

export function decodeOutcome(packed: readonly WireSegment[], ms: number, codec?: FastCodec): Outcome {
  const began = performance.now();
  const segments = packed.map((segment) => decodeSegment(segment, codec));
  return { segments, ms, bytes: weightOf(segments), unpackMs: performance.now() - began };
}

function decodeSegment(segment: WireSegment, codec?: FastCodec): FusedSegment {
  const { values, failure, item } = segment;
  const fused = segment.fused?.map((each) => decodeSegment(each, codec));
  return {
    count: segment.count,
    values: unpack(values, codec),
    ends: segment.ends,
    failure: failure && { error: unpackThrown(failure.thrown, codec), fatal: failure.fatal },
    lines: segment.lines,
    fused,
    item: item && unpack(item, codec),
    cursor: segment.cursor,
    itemIsIndex: segment.itemIsIndex,
    valuesAreIndexes: segment.valuesAreIndexes,
    bytes: values.bytes + (fused ? weightOf(fused) : 0),
  };
}

function weightOf(segments: FusedSegment[]): number {
  return segments.reduce((sum, { bytes = 0 }) => sum + bytes, 0);
}

export function timeoutError(timeout: number | undefined): ParallelError {
  return new ParallelError(
    'ERR_TIMEOUT',
    `An item ran for more than the timeout of ${timeout} ms. Raise timeout, or use recover to skip such items.`,
  );
}
