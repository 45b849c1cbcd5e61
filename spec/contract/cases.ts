import fc from 'fast-check';
import { concat, EMPTY, from, Observable, throwError } from 'rxjs';
import { pull, rangeAuto, rangeJump, rangeSize, rangeStep, rangeWhen, type Range } from '../../src/index.js';
import type { Context, Item } from './tasks.js';

export const RANGES = ['auto', 'step', 'size', 'jump', 'when'] as const;
export type RangeName = (typeof RANGES)[number];

/** One generated run. It is plain data, so that a failure prints all that is needed to repeat it. */
export interface Case {
  length: number;
  kind: 'number' | 'string' | 'record';
  source: 'array' | 'generator' | 'asyncGenerator' | 'unpausable' | 'bursts';
  sourceFails: boolean;
  async: boolean;
  context: Context;
  recovers: boolean;
  slowConsumer: boolean;
  take: number | undefined;
  /** Two numbers from which any range is made. */
  shape: [number, number];
  ordered: boolean;
  outputCapacity: number | undefined;
  limits: { capacity: number | undefined; capacityBytes: number | undefined; concurrency: number | undefined };
}

const often = <T>(arbitrary: fc.Arbitrary<T>): fc.Arbitrary<T | undefined> =>
  fc.option(arbitrary, { nil: undefined, freq: 3 });
const oneIn = (n: number): fc.Arbitrary<boolean> => fc.noBias(fc.nat(n - 1)).map((drawn) => drawn === n - 1);
const upTo = (max: number): fc.Arbitrary<number> => fc.integer({ min: 1, max });

export function cases(): fc.Arbitrary<Case> {
  return fc.oneof(fc.nat(12), fc.nat(90)).chain((length) =>
    fc.record<Case, keyof Case>({
      length: fc.constant(length),
      kind: fc.constantFrom('number', 'string', 'record'),
      source: fc.constantFrom('array', 'generator', 'asyncGenerator', 'unpausable', 'bursts'),
      sourceFails: oneIn(6),
      async: fc.boolean(),
      context: fc.record(
        { salt: fc.nat(9), failAt: fc.oneof(fc.constant<number[]>([]), fc.array(fc.nat(length), { maxLength: 4 })) },
        { noNullPrototype: true },
      ),
      recovers: fc.boolean(),
      slowConsumer: oneIn(3),
      take: fc.oneof(fc.constant(undefined), fc.constant(undefined), upTo(length + 1)),
      shape: fc.tuple(upTo(9), upTo(5)),
      ordered: oneIn(4).map((rare) => !rare),
      outputCapacity: often(fc.oneof(upTo(4), upTo(20), fc.constant(Infinity))),
      limits: fc.record({
        capacity: often(fc.oneof(upTo(4), upTo(80))),
        capacityBytes: often(upTo(300)),
        concurrency: often(upTo(6)),
      }),
    }),
  );
}

export function itemsOf({ length, kind, context: { salt } }: Case): Item[] {
  return Array.from({ length }, (_, index) => {
    const id = (index * 37 + salt * 11) % 101;
    return kind === 'number' ? id : kind === 'string' ? 'é'.repeat(id % 23) + id : { id, tags: ['t'.repeat(id % 3)] };
  });
}

export function rangeOf(name: RangeName, { shape: [a, b], length }: Case): Range<Item> {
  if (name === 'auto') return rangeAuto(b > 3 ? { max: a } : b > 2 ? { targetMs: a / 1000 } : {});
  if (name === 'step') return rangeStep(a, b > 4 ? { maxWaitMs: 0 } : {});
  if (name === 'size') return rangeSize({ size: a % 2 ? length : undefined, minChunk: a, ways: b > 1 ? b : undefined });
  if (name === 'jump') return rangeJump({ step: a, ways: b > 1 ? b : undefined });
  if (name !== 'when') throw new Error(`No case is made for the range ${name satisfies never}`);
  const key = (item: Item): number => parseInt(JSON.stringify(item).replace(/\D/g, ''), 10);
  return rangeWhen((item, previous) => (key(item) + key(previous)) % a === 0, b > 3 ? { max: b } : {});
}

/** Lets other work run, without the delay that browsers add to nested timers. */
export function turn(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

export function sourceEnd({ sourceFails }: Case): Observable<never> {
  return sourceFails ? throwError(() => new Error('the source failed')) : EMPTY;
}

export function iterableOf(items: Item[], { source }: Case): Iterable<Item> | AsyncIterable<Item> {
  if (source === 'generator') return items.values();
  if (source !== 'asyncGenerator') return items;
  return (async function* () {
    for (const [index, item] of items.entries()) yield index % 11 === 5 ? turn().then(() => item) : item;
  })();
}

export function sourceOf(items: Item[], c: Case): Observable<Item> {
  const bursts = new Observable<Item>((subscriber) => {
    void (async () => {
      for (let index = 0; index < items.length && !subscriber.closed; index++) {
        if ((index * index) % 13 < 2) await turn();
        subscriber.next(items[index]);
      }
      subscriber.complete();
    })();
  });
  const source = c.source === 'bursts' ? bursts : c.source === 'unpausable' ? from(items) : pull(iterableOf(items, c));
  // Only a bare `pull` hands over its items in bulk.
  return c.sourceFails ? concat(source, sourceEnd(c)) : source;
}
