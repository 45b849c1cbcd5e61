// Prints, as JSON, what each task gives under map and under parallelMap.
import { createHash, createHmac, createSecretKey, webcrypto } from 'node:crypto';
import { channel, tracingChannel } from 'node:diagnostics_channel';
import { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { inspect, promisify } from 'node:util';
import { Script } from 'node:vm';
import { gzip } from 'node:zlib';
import Ajv from 'ajv';
import { geoBounds } from 'd3-geo';
import dayjs from 'dayjs';
import utc from 'dayjs/plugin/utc.js';
import Handlebars from 'handlebars';
import lodash from 'lodash';
import { marked } from 'marked';
import { concatMap, of, Subject, tap } from 'rxjs';
import { parallelMap, perWorker, threadPool } from 'rxjs-parallel';
import semver from 'semver';
import { z } from 'zod';
import { validator } from './lib/validator.mjs';
import { dump, text, valid } from './lib/barrel.mjs';
import { TooLarge } from './lib/errors.mjs';
import { index } from './lib/index.mjs';
import { limit } from './lib/limits.mjs';
import { note } from './lib/log.mjs';
import { render } from './lib/markdown.mjs';
import { money, numbered, setRate } from './lib/money.mjs';
import { Decimal } from './lib/precision.mjs';
import { load, search } from './lib/search.mjs';
import settings from './lib/settings.cjs';
import sloppy from './lib/sloppy.cjs';
import { neighbour, reject, setSeparator, slug } from './lib/text.mjs';

const require = createRequire(import.meta.url);
const RELEASES = semver.RELEASE_TYPES;
const executor = threadPool({ threads: 1 });
export const ownFormat = new Intl.NumberFormat('en');

/** Each makes a task that must give what it gives under map. */
const same = {
  'constants of every kind'() {
    const all = [-0, NaN, 2n, undefined, new Date(5), /a/i, new Map([[1, [2]]]), new Set('ab'), Buffer.from('hi')];
    return (x) => [x, all];
  },
  'a setting made at run time'() {
    setSeparator('_');
    return (x) => slug(`a b ${x}`);
  },
  'functions that call each other'() {
    const isEven = (n) => n === 0 || isOdd(n - 1);
    const isOdd = (n) => n !== 0 && isEven(n - 1);
    return isEven;
  },
  'two closures of one factory'() {
    const times = (k) => (x) => x * k;
    const steps = [times(2), times(5)];
    return (x) => steps.map((step) => step(x));
  },
  'a declaration whose name was rebound'() {
    function depth(n) {
      return n === 0 ? 0 : depth(n - 1) + 1;
    }
    const original = depth;
    // eslint-disable-next-line no-func-assign
    depth = () => 100;
    return (x) => original(x);
  },
  'classes, with statics, private fields, symbols and patches'() {
    const area = Symbol('area');
    let made = 0;
    class Shape {
      static unit = 'm';
      static id = ++made;
      static square = (side) => new Square(side);
      describe() {
        return `${this[area]()} ${Shape.unit} ${Shape.id} ${this.extra()}`;
      }
    }
    class Square extends Shape {
      #side;
      constructor(side) {
        super();
        this.#side = side;
      }
      [area]() {
        return this.#side ** 2;
      }
    }
    Shape.unit = 'cm';
    Shape.prototype.extra = () => 'patched';
    return (x) => [new Square(x).describe(), Shape.square(x) instanceof Shape, Square.name];
  },
  'constructor functions'() {
    function Base() {}
    Base.prototype = {
      twice() {
        return this.x * 2;
      },
    };
    function Point(x) {
      this.x = x;
    }
    Point.prototype = Object.create(Base.prototype);
    Point.prototype.constructor = Point;
    return (x) => [new Point(x).twice(), new Point(x) instanceof Base];
  },
  'an object with methods and a getter'() {
    const cart = {
      prices: [1, 2],
      get total() {
        return this.prices[0] + this.prices[1];
      },
      *each(x) {
        yield this.total * x;
      },
    };
    const handlers = new Map([['all', (x) => [...cart.each(x)]]]);
    return (x) => handlers.get('all')(x);
  },
  'an object that two variables share'() {
    const first = { n: 1 };
    const list = [first, () => first];
    return () => [list[0] === first, list[1]() === first];
  },
  'a local name that is also a global, and typeof'() {
    const performance = 3;
    const stream = new Subject();
    return (x) => [x * performance, typeof stream, typeof slug, typeof absent];
  },
  'globals and built-ins under other names'() {
    const { max } = Math;
    const { hasOwnProperty } = Object.prototype;
    const crypto = webcrypto;
    const compress = promisify(gzip);
    return async (x) => [
      max(x, 2),
      hasOwnProperty.call({ x }, 'x'),
      crypto.randomUUID().length,
      createHash('md5').update(`${x}`).digest('hex'),
      path.join('a', `${x}`),
      (await compress(`${x}`)).length,
    ];
  },
  'packages, through a barrel file too': () => (x) => [
    lodash.chunk([1, 2, 3], x),
    valid(`${x}.0.0`),
    dump({ x }),
    text.slug('a b'),
  ],
  'require and import.meta': () => (x) => [require('../../../package.json').name, import.meta.url, x],
  'import() from the file of the task': () => neighbour,
  'a global of the application'() {
    globalThis.bonus = 5;
    // eslint-disable-next-line no-undef
    return (x) => x + bonus;
  },
  'a branch that is never taken'() {
    const events = new Subject();
    let count = 0;
    return (x) => (x > 100 ? events.next(count++) : x + count);
  },
  'one setting of an object that holds a handle'() {
    const app = { factor: 3, events: new Subject() };
    return (x) => x * app.factor;
  },
  'a global RegExp that ends where it began'() {
    const digits = /\d/g;
    return (x) => `a${x}`.replace(digits, '#');
  },
  'a function that is not in strict mode': () => (x) => sloppy.replaceFirst(x),
  'bound functions'() {
    const scale = function (k, x) {
      return this.base + k * x;
    }.bind({ base: 1 }, 10);
    return (x) => scale(x);
  },
  'a function of the name that a helper of Babel has'() {
    const _toArray = (x) => [x, x];
    return (x) => _toArray(x);
  },
  'an object that its package compares by identity': () => () => RELEASES === Reflect.get(semver, 'RELEASE_TYPES'),
  'an instance behind an export': () => money,
  'a class that another file uses too': () => (x) => {
    try {
      return limit.check(x);
    } catch (error) {
      return error instanceof TooLarge;
    }
  },
  'a configured package that its file exports again': () => (x) => validator.mark(x),
  'a package that another file configures': () => (x) => [render(`a\n${x}`), marked.parse(`b\n${x}`)],
  'a package that this file configures'() {
    dayjs.extend(utc);
    return (x) => dayjs.utc(x).format();
  },
  'a package whose settings are in a file of their own': () => (x) => new Decimal(x).div(3).toString(),
  'an index that has replaced another'() {
    load(['one', 'two', 'three']);
    return (x) => search(['one', 'two', 'three'][x - 1]);
  },
  'an instance that was filled after its file loaded'() {
    index.words.push(1);
    return (x) => index.has(x);
  },
  'a setting beside a formatter'() {
    setRate(2);
    return (x) => money(x);
  },
  'a schema, a template and a validator'() {
    const banned = new Set([2]);
    const schema = z.number().refine((n) => !banned.has(n));
    Handlebars.registerHelper('twice', (n) => 2 * n);
    const template = Handlebars.compile('{{twice n}}');
    const validate = new Ajv().compile({ type: 'number', maximum: 1 });
    return (n) => [schema.safeParse(n).success, template({ n }), validate(n), validate.errors?.[0].message];
  },
  'a package that compiles in the task, and one that fills a cache'() {
    const square = lodash.memoize((n) => n * n);
    return (n) => [Handlebars.compile('\n'.repeat(n) + '{{n}}')({ n }), square(n), square(n + 1)];
  },
  'a variable that one module of a package assigns and another imports'() {
    const corner = (x) => [
      [0, 0],
      [x, 0],
      [0, x],
      [0, 0],
    ];
    return (x) => [corner(x), corner(x).reverse()].map((ring) => geoBounds({ type: 'Polygon', coordinates: [ring] }));
  },
  'two functions of a package whose variables are alike'() {
    const { once } = lodash;
    const [first, second] = [once(Math.abs), once(Math.abs)];
    return () => [first(-1), second(-2)];
  },
  'a module that is required when it is needed'() {
    settings.factor = 4;
    return (x) => sloppy.later(x);
  },
  "the platform's instances"() {
    const day = new Intl.DateTimeFormat('ja', {
      month: 'long',
      day: 'numeric',
      hour: '2-digit',
      timeZone: 'Asia/Tokyo',
    });
    const { compare } = new Intl.Collator('sv', { numeric: true });
    const base = new URL('https://example.com/a/');
    const decoder = new TextDecoder('utf-16le');
    const ready = Promise.resolve({ n: 3 });
    return async (x) => [
      ownFormat.format(x * 1000),
      day.format(x * 1e9),
      ['ö', 'z', '10', '9'].sort(compare),
      new URL(`${x}`, base).href,
      decoder.decode(Uint8Array.of(64 + x, 0)),
      (await ready).n,
    ];
  },
  'collections that are keyed by objects, and a Proxy'() {
    const keys = [{}, {}, {}];
    const names = new Map(keys.map((key, k) => [key, k]));
    const hidden = new WeakMap([[keys[1], 'second']]);
    const defaults = new Proxy({ 1: 'one' }, { get: (table, key) => table[key] ?? 'none' });
    return (x) => [names.get(keys[x - 1]), hidden.get(keys[x - 1]), defaults[x]];
  },
  'locks, holes and properties in odd places'() {
    const frozen = Object.freeze({ list: Object.freeze([1]) });
    const image = Object.assign(new Float32Array(4), { width: 2 });
    const match = /(?<digit>\d)/.exec('a1');
    const sparse = Object.assign([], { 2: 'c' });
    return () => [
      Reflect.set(frozen, 'list', 0),
      Object.isFrozen(frozen.list),
      image.width,
      match.groups.digit,
      1 in sparse,
    ];
  },
  'the this around an arrow function, with a field that it never uses'() {
    class Pricing {
      log = process.stdout;
      calls = new Subject();
      rate = 1;
      quote(x) {
        return x * this.rate;
      }
    }
    class Orders {
      pricing = new Pricing();
      task = (x) => this.pricing.quote(x);
    }
    const orders = new Orders();
    orders.pricing.rate = 3;
    return orders.task;
  },
  'private members and super around an arrow function'() {
    class Base {
      #rate = 2;
      price(x) {
        return x * this.#rate;
      }
    }
    class Shop extends Base {
      static #fee = 1;
      #rate;
      constructor({ rate }) {
        super();
        this.#rate = rate;
      }
      #round(x) {
        return Math.round(x);
      }
      price(x) {
        return super.price(x) + Shop.#fee;
      }
      task() {
        return async (x) => [this.#round(x * this.#rate), super.price(x), this.price(x), #rate in this];
      }
    }
    return new Shop({ rate: 1.6 }).task();
  },
  'an arrow function whose this is read without running it'() {
    let calls = 0;
    const holder = {
      step: 2,
      make() {
        return (x) => (x > 100 ? calls++ : 0) + calls + x * this.step;
      },
    };
    return holder.make();
  },
  'a task that is bound': () => limit.check.bind({ most: 9 }),
  'a task that is native': () => Math.sqrt,
  'an emitter whose listeners are not called'() {
    class Job extends EventEmitter {
      factor = 2;
      run(x) {
        return Object.keys(this).length > 0 && x * this.factor;
      }
    }
    const job = new Job().on('done', () => process.exit(1));
    return (x) => job.run(x);
  },
  'a member of the global object'() {
    globalThis.shop = { rate: 2 };
    return (x) => [x * (global.shop?.rate ?? 1), typeof globalThis.absent];
  },
  'a global under a registered symbol'() {
    globalThis[Symbol.for('shop.settings')] = { rate: 3 };
    return (x) => x * globalThis[Symbol.for('shop.settings')].rate;
  },
  'a key object'() {
    const key = createSecretKey(Buffer.from('secret'));
    return (x) => createHmac('sha1', key).update(`${x}`).digest('hex');
  },
  'diagnostics channels'() {
    const [plain, tracing] = [channel('shop'), tracingChannel('shop')];
    return (x) => [plain.hasSubscribers, tracing.traceSync(() => x)];
  },
  'a RegExp whose place the task resets'() {
    const digit = /\d/g;
    return (x) => {
      digit.lastIndex = 0;
      return digit.test(`a${x}`);
    };
  },
  'a private method, beside a field that changes'() {
    class Shop {
      #rate = 2;
      #calls = 0;
      #price(x) {
        return x * this.#rate;
      }
      makeTask() {
        setImmediate(() => this.#calls++);
        return (x) => this.#price(x);
      }
    }
    return new Shop().makeTask();
  },
  'a cache from perWorker'() {
    const squares = perWorker(() => new Map());
    return (x) => squares().set(x, x * x).size;
  },
};

/** Each makes a task, and may add what the calling thread does with each result. */
const refused = {
  'a counter'() {
    let count = 0;
    const next = () => {
      try {
        return ++count;
      } catch {
        return 0;
      }
    };
    const score = (x) => x + next();
    return [score];
  },
  'a property'() {
    const sums = { n: 0 };
    return [(x) => (sums.n += x)];
  },
  'a typed array'() {
    const counts = new Uint8Array(1003);
    return [(x) => ++counts[x]];
  },
  'a list that may also be replaced'() {
    let recent = [];
    return [(x) => (recent.length > 100 ? (recent = []) : recent.push(x))];
  },
  'a static field'() {
    class Id {
      static last = 0;
    }
    return [() => ++Id.last];
  },
  'a property of the task'() {
    function tally() {
      return (tally.calls = (tally.calls ?? 0) + 1);
    }
    return [(x) => tally(x)];
  },
  'a RegExp that keeps its place'() {
    const digit = /\d/g;
    return [(x) => digit.test(`${x}`)];
  },
  'a variable that the calling thread assigns'() {
    let factor = 1;
    return [(x) => x * factor, () => factor++];
  },
  'data that the calling thread changes'() {
    const known = [];
    return [(x) => known.includes(x), (x) => known.push(x)];
  },
  'a field of the this around an arrow function'() {
    const makeTask = function () {
      return (x) => (this.total = x);
    };
    return [makeTask.call({})];
  },
  'a private field'() {
    class Counter {
      #count = 0;
      next() {
        return ++this.#count;
      }
    }
    const counter = new Counter();
    return [() => counter.next()];
  },
  'a Set that only a callback of a package reaches'() {
    const seen = new Set();
    const schema = z.number().refine((n) => seen.add(n));
    return [(x) => schema.parse(x)];
  },
  'a global of the application'() {
    globalThis.hits = 0;
    return [() => ++globalThis.hits];
  },
  'a variable that nothing declares': () => [(x) => sloppy.sumUpTo(x)],
  'a Subject in a field'() {
    const app = { events: new Subject() };
    return [(x) => app.events.next(x)];
  },
  'the listeners of an emitter'() {
    const bus = new EventEmitter().on('item', () => undefined);
    return [(x) => bus.emit('item', x)];
  },
  'a pending promise'() {
    const later = new Promise(() => undefined);
    return [async () => await later];
  },
  'a native object'() {
    const formula = new Script('x + 1');
    return [(x) => formula.runInNewContext({ x })];
  },
  'a stream behind an export': () => [(x) => note(x)],
  'a counter in another file': () => [(x) => numbered(x)],
  'an error in a helper': () => [(x) => reject(x)],
  'an error in a task with no closure': () => [
    (x) => {
      throw new Error(`bad ${x}`);
    },
  ],
  'an error in a task of one line': () => [(x) => x.missing.length],
  'an error in a method with a private field'() {
    class Box {
      #value = null;
      open() {
        return this.#value.length;
      }
    }
    const box = new Box();
    return [() => box.open()];
  },
};

async function outcomeOf(...operators) {
  const values = [];
  try {
    await of(1, 2, 3)
      .pipe(...operators)
      .forEach((value) => values.push(value));
    return inspect(values, { depth: null });
  } catch ({ code, message, stack }) {
    return { code, message, stack };
  }
}

const inWorker = (task) => parallelMap(task, { executor, concurrency: 1, range: 1 });
const report = { same: {}, refused: {} };
for (const [name, make] of Object.entries(same)) {
  const task = make();
  const parallel = await outcomeOf(inWorker(task));
  report.same[name] = { parallel, serial: await outcomeOf(concatMap(async (x) => task(x))) };
}
for (const [name, make] of Object.entries(refused)) {
  const [task, onResult] = make();
  report.refused[name] = await outcomeOf(inWorker(task), tap(onResult));
}
console.log(JSON.stringify(report));
