import { Observable, type ObservableInput, type ObservedValueOf, type OperatorFunction } from 'rxjs';
import { checkFunction, checkInteger, checkOptions } from '../core/check.js';
import { checkLimits, LIMIT_OPTIONS, type CapacityOptions, type OverflowOptions } from '../core/pipe/limits.js';
import { MergeMapStage } from '../core/stages/merge-map-stage.js';

const DEFAULT_CONCURRENCY = 16;

/** The options of `orderedMergeMap`. */
export interface OrderedMergeMapOptions extends CapacityOptions, OverflowOptions {
  /** The most inners that are subscribed at once. Default 16. */
  concurrency?: number;
}

/**
 * The output of `concatMap(project)`, errors included, with up to `concurrency` inners subscribed at once. It is for
 * I/O, and uses no threads. A number in place of the options is the concurrency, which is 16 by default.
 *
 * `capacity` bounds the items that wait, for their start or for their turn. It pauses a pulled source and pulled
 * inners, but never the oldest inner.
 *
 * @example
 * pull(urls).pipe(orderedMergeMap(async (url) => (await fetch(url)).text(), 8));
 */
export function orderedMergeMap<T, O extends ObservableInput<unknown>>(
  project: (value: T, index: number) => O,
  options?: number | OrderedMergeMapOptions,
): OperatorFunction<T, ObservedValueOf<O>> {
  checkFunction('orderedMergeMap: project', project);
  const given = typeof options === 'number' ? { concurrency: options } : options;
  const known = ['concurrency', ...LIMIT_OPTIONS];
  const { concurrency = DEFAULT_CONCURRENCY, ...limitOptions } = checkOptions<OrderedMergeMapOptions>(
    'orderedMergeMap',
    given,
    known,
  );
  checkInteger('orderedMergeMap: concurrency', concurrency, 1, Infinity);
  const limits = checkLimits('orderedMergeMap', limitOptions);
  const toInner = project as (value: T, index: number) => ObservableInput<ObservedValueOf<O>>;
  return (source) =>
    new Observable((subscriber) => new MergeMapStage(subscriber, toInner, concurrency, limits).run(source));
}
