import { pack, unpack, type Packed, type FastCodec } from '../codec/pack.js';
import { ParallelError } from '../codec/parallel-error.js';
import { unpackThrown } from '../codec/thrown.js';
import type { Job, Outcome, Plan } from '../core/jobs/job.js';
import { sourceOf } from '../core/jobs/task-source.js';
import type { WirePlan, WireSegment } from '../worker/run/protocol.js';

// The calling thread's half of the encoding, for every executor that copies values.

/** Throws for a task or a context that cannot be sent. */
export function encodePlan({ kernel, task, context, operands, outputCapacity, recovers }: Plan): WirePlan {
  const source = sourceOf(task);
  try {
    // Nothing is transferred, because each worker needs a copy.
    return {
      kernel,
      task: source,
      data: pack([context, ...operands], 0, operands.length + 1, []),
      outputCapacity,
      recovers,
    };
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

export function decodeOutcome(segments: readonly WireSegment[], ms: number, codec?: FastCodec): Outcome {
  return {
    ms,
    bytes: segments.reduce((sum, { values }) => sum + values.bytes, 0),
    segments: segments.map(({ count, values, ends, failure }) => ({
      count,
      values: unpack(values, codec),
      ends,
      failure: failure && { error: unpackThrown(failure.thrown), fatal: failure.fatal },
    })),
  };
}

export function timeoutError(timeout: number | undefined): ParallelError {
  return new ParallelError(
    'ERR_TIMEOUT',
    `An item ran for more than the timeout of ${timeout} ms. Raise timeout, or use recover to skip such items.`,
  );
}
