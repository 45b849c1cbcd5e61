import fc from 'fast-check';
import { Ring } from '../../../src/core/pipe/ring.js';

describe('Ring', () => {
  it('gives back exactly what it was given when unboxed, whenever an item is no number', () => {
    const item = fc.oneof(
      { weight: 30, arbitrary: fc.double() },
      { weight: 1, arbitrary: fc.constantFrom('1', null, undefined, 1n) },
    );
    const step = fc.record({ items: fc.array(item), bulk: fc.boolean(), taken: fc.nat(8) });
    fc.assert(
      fc.property(fc.array(step), (steps) => {
        const ring = new Ring<unknown>(2, true);
        const model: unknown[] = [];
        for (const { items, bulk, taken } of steps) {
          if (bulk) ring.pushMany(items, ring.pushNumbers(items, 0, items.length), items.length);
          else for (const each of items) ring.push(each);
          model.push(...items);
          if (model.length > 0) expect(ring.shift()).toBe(model.shift());
          expect(ring.take(Math.min(taken, model.length))).toStrictEqual(model.splice(0, taken));
        }
        expect(ring.take(ring.length)).toStrictEqual(model);
      }),
      { seed: 7 },
    );
  });

  it('keeps its order when it grows while wrapped', () => {
    const ring = new Ring<number>(4);
    ring.pushMany([0, 1, 2], 0, 3);
    ring.take(2);
    for (const item of [3, 4, 5, 6, 7]) ring.push(item);
    expect(ring.take(6)).toEqual([2, 3, 4, 5, 6, 7]);
  });

  it('acts as an array used as a queue does, and keeps no item that has left', () => {
    const step = fc.tuple(fc.constantFrom('push', 'pushMany', 'shift', 'take'), fc.nat(20));
    const property = fc.property(fc.nat(9), fc.array(step, { maxLength: 60, size: 'max' }), (room, steps) => {
      const ring = new Ring<number>(room);
      const model: number[] = [];
      let next = 0;
      for (const [action, size] of steps) {
        if (action === 'push') {
          ring.push(next);
          model.push(next++);
        } else if (action === 'pushMany') {
          const items = Array.from({ length: size }, () => next++);
          ring.pushMany([-1, ...items, -1], 1, size + 1);
          model.push(...items);
        } else if (action === 'take') {
          const count = Math.min(size, model.length);
          expect(ring.take(count)).toEqual(model.splice(0, count));
        } else if (model.length > 0) {
          expect(ring.shift()).toBe(model.shift());
        }
        expect(Array.from({ length: ring.length }, (_, k) => ring.at(k))).toEqual(model);
        expect(ring['slots'].filter((slot) => slot !== undefined)).toHaveLength(model.length);
      }
    });
    fc.assert(property, { seed: 1 });
  });
});
