import { type Failure, type Segment } from '../../../core/plan/job.js';

// In the second format, a reply has a segment for each step, and those of the next step lie inside it. Clients and
// workers of that release still get and give such replies.

export interface NestedSegment<Values, Fault> extends Pick<Segment<Values, Fault>, 'count' | 'values' | 'ends'> {
  failure?: Fault;
  lines?: number;
  /** What the next step made of the first of this segment's results. `values` then holds only the rest. */
  fused?: NestedSegment<Values, Fault>[];
  /** Of a later step: the item that has failed, as a list of one. */
  item?: Values;
  /** Set where only filters have come before, so that an item is given by its index in the job. */
  itemIsIndex?: boolean;
  valuesAreIndexes?: boolean;
}

export function flatten<V, F>(nested: readonly NestedSegment<V, F>[], depth = 0): Segment<V, F>[] {
  return nested.flatMap(({ count, values, ends, failure, lines, fused = [], item }) => {
    const laterCounts = Array.from({ length: depth }, (_, at) => (at === depth - 1 ? count : 0));
    const own = { count: depth === 0 ? count : 0, laterCounts, values, nextDepth: depth + 1, ends, lines };
    return [...flatten(fused, depth + 1), { ...own, failure, failedAt: depth, item }];
  });
}

type Nested = NestedSegment<unknown[], Failure>;

/**
 * For the segments of a job in which nothing was handed back or left paused. Its first `passingSteps` are filters, and
 * `stepCount` are all that its plan has from its own on.
 */
export function nest(flat: readonly Segment[], passingSteps: number, stepCount: number): Nested[] {
  const top: Nested[] = [];
  /** By depth: the segment that is being added to. */
  const open: Nested[] = [];
  const openAt = (depth: number): Nested => {
    if (open[depth]) return open[depth];
    const indexes = { itemIsIndex: depth <= passingSteps, valuesAreIndexes: depth < passingSteps };
    const segment = { count: 0, values: [], ...(depth > 0 && indexes) };
    (depth === 0 ? top : (openAt(depth - 1).fused ??= [])).push(segment);
    return (open[depth] = segment);
  };
  for (const segment of flat) {
    const { count, laterCounts = [], values, nextDepth = stepCount, failure, failedAt = 0, item, lines } = segment;
    [count, ...laterCounts].forEach((each, depth) => each > 0 && (openAt(depth).count += each));
    if (failure && openAt(failedAt).count > 0) open.length = failedAt;
    for (let position = 0; position < values.length; position++) openAt(nextDepth - 1).values.push(values[position]);
    if (lines) openAt(0).lines = (openAt(0).lines ?? 0) + lines;
    if (!failure) continue;
    Object.assign(openAt(failedAt), { failure, item: item && Array.from(item) });
    open.length = failedAt;
  }
  // A failure that ends the job leaves the items around it unfinished, which that format would take for a pause.
  for (const segment of open) segment.count ||= 1;
  return top;
}
