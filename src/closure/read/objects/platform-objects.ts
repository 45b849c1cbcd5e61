import { Channel, type TracingChannel } from 'node:diagnostics_channel';
import { types } from 'node:util';
import { tagOf } from '../../../codec/graph/classes.js';
import { pack } from '../../../codec/pack.js';
import { internalValuesOf } from '../../inspect/internals.js';
import { instancesOf } from '../../inspect/session.js';
import { construct } from '../../parts/object-types.js';
import { isReference, ownValue } from '../../values.js';
import { Constant } from '../table-draft.js';

/** The name of an `ObjectType`, with the contents for it. */
export type Typed = [type: string, contents: unknown[]];

interface Formatter {
  resolvedOptions(): Record<string, unknown>;
  format?(value: number): string;
}

/** Two times that differ in every part, and show padding and the hour's cycle. */
const SAMPLE_TIMES = [Date.UTC(2001, 1, 3, 0, 4, 5), Date.UTC(2022, 10, 24, 13, 45, 56), Date.UTC(2001, 6, 3, 7)];
/** The getters that give a function which is bound to its object. */
const BOUND_MEMBERS = { Collator: 'compare', NumberFormat: 'format', DateTimeFormat: 'format' };

/** What has been worked out for objects that never change. */
const known = new WeakMap<object, Typed | undefined>();

/** For an instance of one of the engine's or Node's classes. Undefined if a worker could not make its like. */
export function typedPlatformObject(object: object): Typed | undefined {
  if (types.isPromise(object)) return typedPromise(object);
  // A channel's subscribers are on this thread.
  if (isChannel(object)) return object.hasSubscribers ? undefined : ['Channel', [object.name]];
  if (isTracingChannel(object)) return typedTracingChannel(object);
  const tag = tagOf(object);
  if (tag === 'URL' || tag === 'URLSearchParams') return constructed(tag, String(object));
  if (!known.has(object)) known.set(object, typedFixedObject(object, tag));
  return known.get(object);
}

/** For the `format` of a formatter or the `compare` of a collator, which is all that is left of it in a variable. */
export function typedBoundMember(callable: object): Typed | undefined {
  if ((callable as { name?: unknown }).name !== '') return undefined;
  if (!known.has(callable)) known.set(callable, findBoundMember(callable));
  return known.get(callable);
}

function findBoundMember(callable: object): Typed | undefined {
  for (const [name, key] of Object.entries(BOUND_MEMBERS)) {
    const { prototype } = Intl[name as keyof typeof BOUND_MEMBERS];
    const holder = instancesOf(prototype).find((instance) => attempt(() => Reflect.get(instance, key) === callable));
    if (holder) return ['Member', [holder, key]];
  }
  return undefined;
}

function typedPromise(promise: object): Typed | undefined {
  const [state, result] = internalValuesOf(promise, '[[PromiseState]]', '[[PromiseResult]]')!;
  return state === 'pending' ? undefined : ['Promise', [state === 'fulfilled', result]];
}

/** Node's own test throws for `undefined`. */
function isChannel(value: unknown): value is Channel {
  return isReference(value) && value instanceof Channel;
}

/** Node does not export the class. */
function isTracingChannel(object: object): object is TracingChannel {
  return isChannel(ownValue(object, 'error')) && 'traceSync' in object;
}

function typedTracingChannel({ start, end, asyncStart, asyncEnd, error }: TracingChannel): Typed | undefined {
  const name = /^tracing:(.*):start$/s.exec(String(start.name))?.[1];
  const hasSubscribers = [start, end, asyncStart, asyncEnd, error].some((each) => each.hasSubscribers);
  return name === undefined || hasSubscribers ? undefined : ['TracingChannel', [name]];
}

function typedFixedObject(object: object, tag: string): Typed | undefined {
  if (tag === 'Intl.Locale') return constructed(tag, String(object));
  if (tag.startsWith('Intl.')) return attempt(() => typedFormatter(object as Formatter, tag));
  if (tag === 'TextEncoder') return constructed(tag);
  if (tag === 'TextDecoder') {
    const { encoding, fatal, ignoreBOM } = object as InstanceType<typeof TextDecoder>;
    return constructed(tag, encoding, { fatal, ignoreBOM });
  }
  return attempt((): Typed => ['Cloned', [new Constant(pack([object], 0, 1, []))]]);
}

/** A formatter's resolved options do not always give the same formatter again, so the copy is tried here. */
function typedFormatter(formatter: Formatter, tag: string): Typed | undefined {
  const resolved = formatter.resolvedOptions();
  const samplesOf = (each: Formatter): string =>
    tag === 'Intl.DateTimeFormat' ? SAMPLE_TIMES.map((time) => each.format!(time)).join() : '';
  const givesTheSame = (options: object): boolean =>
    samplesOf(construct(tag, [resolved.locale, options]) as Formatter) === samplesOf(formatter);
  // `hour12` overrides the more exact `hourCycle`.
  const options = variantsOf({ ...resolved, hour12: undefined }).find(givesTheSame);
  return options && constructed(tag, resolved.locale, options);
}

/** A locale may resolve a width that was asked for to another, which then selects another pattern. */
function variantsOf(options: Record<string, unknown>): Record<string, unknown>[] {
  const numeric = ['numeric', '2-digit'];
  const widths = { month: [...numeric, 'short', 'long'], day: numeric, hour: numeric, minute: numeric };
  return Object.entries(widths).reduce(
    (variants, [key, values]) =>
      key in options
        ? [...variants, ...variants.flatMap((each) => values.map((value) => ({ ...each, [key]: value })))]
        : variants,
    [options],
  );
}

function constructed(type: string, ...values: unknown[]): Typed {
  return ['Constructed', [type, JSON.stringify(values)]];
}

function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}
