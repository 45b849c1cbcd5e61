import { pack, type FastCodec } from '../../codec/pack.js';
import type { ParallelError } from '../../codec/parallel-error.js';
import { packThrown } from '../../codec/thrown.js';
import type { Plan, Segment } from '../../core/jobs/job.js';
import type { WireSegment } from './protocol.js';

/**
 * Packs a job's segments. A result that cannot cross becomes the failure of its item.
 * With `cutShort`, the segments end at such a failure, and a generator that had paused is of no more use.
 */
export function packSegments(
  segments: readonly Segment[],
  { kernel, recovers }: Pick<Plan, 'kernel' | 'recovers'>,
  interleaved: boolean,
  transfer: ArrayBuffer[],
  codec?: FastCodec,
): { segments: WireSegment[]; cutShort: boolean } {
  const packed: WireSegment[] = [];
  const add = ({ count, values, ends, failure }: Segment, first: number, from: number, to = values.length): void => {
    packed.push({
      count,
      values: pack(values, from, to, transfer, codec),
      ends: interleaved && ends ? Uint32Array.from({ length: count }, (_, k) => ends[first + k] - from) : undefined,
      failure: failure && { thrown: packThrown(failure.error), fatal: failure.fatal },
    });
  };
  for (const segment of segments) {
    for (let from = 0, first = 0; ;) {
      const { values, ends } = segment;
      try {
        if (segment.count > first || first === 0)
          add({ count: segment.count - first, values, ends, failure: segment.failure }, first, from);
        break;
      } catch (error) {
        const at = (error as ParallelError).itemIndex ?? from;
        let item = kernel === 'map' ? at : first;
        while (ends && ends[item] <= at) item++;
        const begin = kernel === 'map' ? at : (ends?.[item - 1] ?? 0);
        if (item > first) add({ count: item - first, values, ends }, first, from, begin);
        // A fold that cannot cross is no one item's fault, and skipping one item would not mend it.
        add({ count: 0, values, failure: { error, fatal: kernel === 'reduce' } }, item, begin, at);
        if (!recovers || kernel === 'reduce' || segment.count === 0) return { segments: packed, cutShort: true };
        first = item + 1;
        from = ends?.[item] ?? first;
      }
    }
  }
  return { segments: packed, cutShort: false };
}
