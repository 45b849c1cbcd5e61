import { pack, unpack, type FastCodec, type Packed } from '../codec/pack.js';
import { ParallelError } from '../codec/parallel-error.js';
import { unpackThrown } from '../codec/thrown.js';
import type { Job, Outcome, Segment } from '../core/plan/job.js';
import { TASK_ROLES, type PlanStep } from '../core/plan/plan.js';
import { sourceOf } from '../core/plan/task-source.js';
import type { WireSegment, WireStep } from '../worker/run/protocol.js';

// The calling thread's half of the encoding, for every executor that copies values.

/** Throws for a task or a context that cannot be sent. A stream that has a closure gives the codec of that. */
export function encodeStep({ context, operands, ...step }: PlanStep, linking?: FastCodec): WireStep {
  const wire = step as { -readonly [Field in keyof WireStep]: WireStep[Field] };
  for (const role of TASK_ROLES) if (step[role]) wire[role] = sourceOf(step[role], !!linking);
  // Nothing is transferred, because each worker needs a copy.
  wire.data = packData([context, ...operands], linking);
  return wire;
}

/** Packs a step's context, and then its operands. */
export function packData(values: readonly unknown[], linking?: FastCodec): Packed {
  try {
    return pack(values, 0, values.length, undefined, linking);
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

/** The packed segments are used up: each is turned into its unpacked form. */
export function decodeOutcome(packed: readonly WireSegment[], ms: number, codec?: FastCodec): Outcome {
  const began = performance.now();
  const bytes = packed.reduce((sum, { values }) => sum + values.bytes, 0);
  const segments = packed.map((segment) => decodeSegment(segment, codec));
  return { segments, ms, bytes, unpackMs: performance.now() - began };
}

function decodeSegment(segment: WireSegment, codec?: FastCodec): Segment {
  const { values, failure, item } = segment;
  // Where a spread is followed by a key that it lacks, Node 20 makes a new hidden class each time.
  return Object.assign(segment, {
    values: unpack(values, codec),
    failure: failure && { error: unpackThrown(failure.thrown, codec), fatal: failure.fatal },
    item: item && unpack(item, codec),
  });
}

export function timeoutError(timeout: number | undefined): ParallelError {
  return new ParallelError(
    'ERR_TIMEOUT',
    `An item ran for more than the timeout of ${timeout} ms. Raise timeout, or use recover to skip such items.`,
  );
}
