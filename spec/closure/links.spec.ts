import Decimal from 'decimal.js';
import { concatMap, from, map, of, range, scan, startWith, Subject } from 'rxjs';
import { parallelFilter, parallelFlatMap, parallelMap, pull } from '../../src/index.js';
import { poolOf } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

/** What the task gives on threads, which must be what it gives under `map`. */
async function sameAsMap<T>(items: T[], task: (item: T) => any, range?: number): Promise<any[]> {
  const outcome = await outcomeOf(pull(items).pipe(parallelMap(task, { executor: poolOf(2), range })));
  expect(outcome).toStrictEqual({ values: items.map(task) });
  return outcome.values;
}

class Point {
  constructor(
    public x: number,
    public y: number,
  ) {}
  get length(): number {
    return Math.hypot(this.x, this.y);
  }
}

describe('an instance', () => {
  it('keeps its class as an item, although the task never names that', async () => {
    await sameAsMap([{ at: new Point(3, 4) }, { at: new Point(6, 8) }], (item) => item.at.length);
  });

  it('keeps its class as a result, with cycles, locks and built-in parents', async () => {
    class Tally extends Map<string, number> {
      unit = 'kg';
    }
    const values = await sameAsMap([1, 2], (n) => {
      const point = Object.assign(new Point(n, 0), { self: {} });
      point.self = point;
      return [point, Object.freeze(new Point(0, n)), new Tally([['a', n]])];
    });
    expect([values[1][0].self === values[1][0], Object.isFrozen(values[1][1])]).toEqual([true, true]);
  });

  it("keeps a package's class both ways", async () => {
    const values = await sameAsMap([new Decimal('0.1'), new Decimal('0.2')], (amount) => amount.times(3));
    expect(values.map((amount) => amount.toFixed(2))).toEqual(['0.30', '0.60']);
  });

  it('may count its instances in its constructor, and have keys that are registered symbols', async () => {
    let made = 0;
    class Ticket {
      [Symbol.for('id')] = ++made;
    }
    const tickets = of(1, 2, 3).pipe(concatMap(async () => (await new Promise(setImmediate), new Ticket())));
    const stream = tickets.pipe(
      parallelMap((ticket) => Reflect.get(ticket, Symbol.for('id')), { executor: poolOf(1) }),
    );
    expect(await outcomeOf(stream)).toEqual({ values: [1, 2, 3] });
  });

  it('keeps its class as a context', async () => {
    const task = (n: number, _: number, point: Point) => n * point.length;
    const stream = of(2).pipe(parallelMap(task, { executor: poolOf(1), context: new Point(3, 4) }));
    expect(await outcomeOf(stream)).toEqual({ values: [10] });
  });

  it('keeps its class as an error, with what can cross of its properties', async () => {
    class Invalid extends RangeError {
      retry = () => undefined;
      constructor(readonly at: Point) {
        super('invalid');
      }
    }
    const fail = (n: number): never => {
      throw new Invalid(new Point(n, 0));
    };
    const { error } = await outcomeOf(of(2).pipe(parallelMap(fail, { executor: poolOf(1) })));
    expect(error).toBeInstanceOf(Invalid);
    expect([error.message, error.at.length, error.itemIndex, error.retry]).toEqual(['invalid', 2, 0, undefined]);
  });

  it('is refused by name where the task has declared its class, or it is tied to its thread', async () => {
    const executor = poolOf(1);
    const make = () =>
      new (class Local {
        method() {}
      })();
    expect((await outcomeOf(of(1).pipe(parallelMap(make, { executor })))).error.message).toContain('Local');
    const { error } = await outcomeOf(of({ events: new Subject() }).pipe(parallelMap(() => 1, { executor })));
    expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', message: expect.stringMatching(/Subject.*\.events/) });
  });
});

describe('private fields', () => {
  class Money {
    #cents: number;
    constructor(cents: number) {
      if (!Number.isInteger(cents)) throw new TypeError('cents');
      this.#cents = cents;
    }
    get cents(): number {
      return this.#cents;
    }
  }

  it('cross in items and results', async () => {
    const values = await sameAsMap([new Money(1), new Money(2)], (money) => new Money(money.cents * 10));
    expect(values.map(({ cents }) => cents)).toEqual([10, 20]);
  });

  it('cross without an effect of the constructor on this thread', async () => {
    const announce = (text: string) => void (process.env.ANNOUNCED = text);
    class Account {
      #name: string;
      constructor({ name }: { name: string }) {
        announce(name);
        this.#name = name;
      }
      toString() {
        return this.#name;
      }
    }
    class Savings extends Account {
      #name: string;
      constructor(name: string) {
        super({ name });
        announce(name);
        this.#name = `${name}!`;
      }
      override toString() {
        return super.toString() + this.#name;
      }
    }
    const stream = of('a', 'b').pipe(parallelMap((name) => new Savings(name), { executor: poolOf(1) }));
    expect((await outcomeOf(stream)).values.map(String)).toEqual(['aa!', 'bb!']);
    expect(process.env.ANNOUNCED).toBeUndefined();
  });

  it('cross without an effect of a setter, or of an assignment to something else', async () => {
    const log = { last: '' };
    class Named {
      #name = '';
      constructor(name: string) {
        this.name = name;
      }
      set name(name: string) {
        process.env.ANNOUNCED = this.#name += name;
      }
    }
    class Logged {
      #name: string;
      constructor(name: string, quietly?: boolean) {
        this.#name = name;
        if (!quietly) log.last = `made ${this.#name}`;
      }
    }
    const stream = of('a').pipe(
      parallelMap((name) => [new Named(name), new Logged(name, true)], { executor: poolOf(1) }),
    );
    expect(await outcomeOf(stream)).toEqual({ values: [[expect.any(Named), expect.any(Logged)]] });
    expect([process.env.ANNOUNCED, log.last]).toEqual([undefined, '']);
  });

  it('cross without running a getter that the constructor reads', async () => {
    let count = 0;
    const ids = {
      of: {
        get next() {
          return ++count;
        },
      },
    };
    class Ticket {
      #id: number;
      constructor() {
        this.#id = ids.of.next;
      }
      get id(): number {
        return this.#id;
      }
    }
    await sameAsMap([new Ticket()], (ticket) => ticket);
    expect(count).toBe(1);
  });

  it('cross where a compiler has put them in a WeakMap', async () => {
    const secrets = new WeakMap<object, number>();
    class Box {
      constructor(secret: number) {
        secrets.set(this, secret);
      }
      open() {
        return secrets.get(this)!;
      }
    }
    const values = await sameAsMap([new Box(1), new Box(2)], (box) => new Box(box.open() + 1));
    expect(values.map((box) => box.open())).toEqual([2, 3]);
  });
});

describe('a captured value', () => {
  const TIERS = { gold: { discount: 0.5 }, basic: { discount: 0 } };
  const SKIP = Symbol('skip');

  it.each([1, 50])('is itself in an item and in a result, in slices of %i', async (range) => {
    const orders = upTo(100).map((id) => ({ id, tier: id % 3 ? TIERS.basic : TIERS.gold }));
    const task = ({ id, tier }: (typeof orders)[0]) => ({ id, isGold: tier === TIERS.gold, next: TIERS.gold });
    const values = await sameAsMap(orders, task, range);
    expect(values.every(({ next }) => next === TIERS.gold)).toBe(true);
  });

  it('may be a symbol, a function, a date or a Buffer', async () => {
    const all = [SKIP, Point, new Date(0), Buffer.from('a')];
    const values = await sameAsMap(upTo(40), (n) => all[n % 4]);
    expect(values.every((value, n) => value === all[n % 4])).toBe(true);
  });

  it('is itself in each of several stages, fused or not', async () => {
    const executor = poolOf(2);
    const rates = { low: 1, high: 2, unused: {} };
    class Quote {
      price = rates.low;
    }
    const stream = from(upTo(2000).map((n) => (n % 2 ? TIERS.gold : TIERS.basic))).pipe(
      parallelFilter(() => true, { executor }),
      parallelFlatMap((tier) => [tier === TIERS.gold ? new Quote() : SKIP], { executor }),
      // This stage uses more of `rates`, so it cannot have the same copy of the class.
      parallelMap((quote) => (quote instanceof Quote ? rates.high : quote === SKIP), { executor }),
    );
    expect(await outcomeOf(stream)).toEqual({ values: upTo(2000).map((n) => (n % 2 ? 2 : true)) });
  });
});

describe('a source that emits one object again and again', () => {
  const append = (list: number[], n: number) => (list.push(n), list);
  const sum = (list: number[]) => list.reduce((total, n) => total + n, 0);
  const sources = {
    'a list that grows': () => range(1, 200).pipe(scan(append, [] as number[])),
    'one that comes after other items': () =>
      range(1, 200).pipe(scan(append, [] as number[]), startWith([7], [8], [9])),
    'a new list for every ten': () =>
      range(0, 200).pipe(scan((list, n) => append(n % 10 ? list : [], n), [] as number[])),
    'two lists in turn': () => {
      const lists: number[][] = [[], []];
      return range(0, 200).pipe(map((n) => append(lists[n % 2], n)));
    },
  };

  describe.each([undefined, 7])('under the range %s', (range) => {
    it.each(Object.entries(sources))("gives map's results for %s", async (_, source) => {
      const stream = source().pipe(parallelMap(sum, { executor: poolOf(2), range }));
      expect(await outcomeOf(stream)).toEqual(await outcomeOf(source().pipe(map(sum))));
    });
  });

  it.each([0, 1])("gives map's results when item %d, which was sent at once, has to be sent again", async (deadly) => {
    const deaths = new Int32Array(new SharedArrayBuffer(4));
    const task = (list: number[], index: number) => {
      if (index === deadly && Atomics.add(deaths, 0, 1) === 0) process.exit(1);
      return sum(list);
    };
    const source = sources['a list that grows'];
    const stream = source().pipe(parallelMap(task, { executor: poolOf(2), range: 1 }));
    expect(await outcomeOf(stream)).toEqual(await outcomeOf(source().pipe(map(sum))));
    expect(deaths[0]).toBe(2);
  });

  it("gives map's results for new objects that share one list", async () => {
    const source = () =>
      range(1, 200).pipe(scan(({ list }, n) => ({ list: append(list, n) }), { list: [] as number[] }));
    const task = ({ list }: { list: number[] }) => sum(list);
    const stream = source().pipe(parallelMap(task, { executor: poolOf(2) }));
    expect(await outcomeOf(stream)).toEqual(await outcomeOf(source().pipe(map(task))));
  });

  it('has the object itself pass a filter', async () => {
    const list: number[] = [];
    const stream = range(1, 6).pipe(
      scan(append, list),
      parallelFilter((each) => each.length % 2 === 0, { executor: poolOf(1) }),
    );
    const { values } = await outcomeOf(stream);
    expect(values.map((each) => each === list)).toEqual([true, true, true]);
  });

  it('fails where what the object first held is lost', async () => {
    const late = range(1, 5).pipe(scan(append, [] as number[]), startWith(...upTo(100).map((n) => [n])));
    const { error } = await outcomeOf(late.pipe(parallelMap(sum, { executor: poolOf(1) })));
    expect(error).toMatchObject({ code: 'ERR_INPUT', message: expect.stringContaining('Emit a copy') });
  });
});
