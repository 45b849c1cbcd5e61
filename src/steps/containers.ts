import { ParallelError } from '../codec/parallel-error.js';
import type { Failure, Segment } from '../core/plan/job.js';
import type { StageKind } from '../core/plan/chain.js';
import type { Supply } from '../core/ranges/slicer.js';
import { IN_PLACE, MAP } from './types.js';

/** An array or a typed array. */
export interface Container<T> {
  readonly length: number;
  [index: number]: T;
}

type View = Container<unknown> & ArrayBufferView & { BYTES_PER_ELEMENT: number };

function isTyped(value: unknown): value is View {
  return ArrayBuffer.isView(value) && 'length' in value;
}

export function isContainer(value: unknown): value is Container<unknown> {
  return Array.isArray(value) || isTyped(value);
}

export function isShared(value: unknown): value is View {
  return isTyped(value) && value.buffer[Symbol.toStringTag] === 'SharedArrayBuffer';
}

/**
 * True if writing an element of `output` could change another element of `input`, so that the result would depend on
 * timing.
 */
export function overlaps(input: unknown, output: unknown): boolean {
  if (!isTyped(input) || !isTyped(output) || input.buffer !== output.buffer) return false;
  if (input.byteOffset === output.byteOffset && input.BYTES_PER_ELEMENT === output.BYTES_PER_ELEMENT) return false;
  return (
    input.byteOffset < output.byteOffset + input.length * output.BYTES_PER_ELEMENT &&
    output.byteOffset < input.byteOffset + input.byteLength
  );
}

/** The places of a shared input, to be chopped with no element read. Only `rangeWhen` ever looks at one. */
export function placesOf(input: Container<unknown>): Supply<unknown> {
  let taken = 0;
  const { length } = input;
  return {
    get length(): number {
      return length - taken;
    },
    at: (offset) => input[taken + offset],
    take(count) {
      taken += count;
      return [];
    },
  };
}

/** The stage that writes results to `output` and emits none. Given `sharedInput`, the workers do the writing. */
export function writingStage(output: Container<unknown>, sharedInput?: Container<unknown>): StageKind {
  const { length } = output;
  const write = (index: number, value: unknown): void => {
    if (index >= length) {
      throw new ParallelError(
        'ERR_INPUT',
        `parallelTransform: the input has more than the output's ${length} elements. Pass a longer output.`,
      );
    }
    output[index] = value;
  };
  const recovered: StageKind['recovered'] = (values, index) => {
    if (values.length > 1)
      throw new RangeError(`parallelTransform: expected recover to give at most one value, got ${values.length}`);
    if (values.length === 1) write(index, values[0]);
    return [];
  };
  if (sharedInput) return { type: IN_PLACE, operands: [sharedInput, output], recovered };
  return {
    type: MAP,
    recovered,
    collect({ start, stride, count }, { values }) {
      const segments: Segment[] = [];
      for (let first = 0, k = 0; k < count; first = ++k) {
        let failure: Failure | undefined;
        try {
          for (; k < count; k++) write(start + k * stride, values[k]);
        } catch (error) {
          failure = { error, fatal: start + k * stride >= length };
        }
        if (k > first) segments.push({ count: k - first, values: [] });
        if (failure) segments.push({ count: 0, values: [], failure });
      }
      return segments;
    },
  };
}
