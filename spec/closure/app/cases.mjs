// Prints, as JSON, what each task gives under map and under parallelMap.
import { createHash, webcrypto } from 'node:crypto';
import { createRequire } from 'node:module';
import * as path from 'node:path';
import { inspect, promisify } from 'node:util';
import { gzip } from 'node:zlib';
import dayjs from 'dayjs';
import lodash from 'lodash';
import { marked } from 'marked';
import { concatMap, of, Subject, tap } from 'rxjs';
import { parallelMap, threadPool } from 'rxjs-parallel';
import semver from 'semver';
import { validator } from './lib/validator.mjs';
import { dump, text, valid } from './lib/barrel.mjs';
import { TooLarge } from './lib/errors.mjs';
import { index } from './lib/index.mjs';
import { limit } from './lib/limits.mjs';
import { note } from './lib/log.mjs';
import { render } from './lib/markdown.mjs';
import { money, numbered, setRate } from './lib/money.mjs';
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
    const url = new URL('file:///');
    let count = 0;
    return (x) => (x > 100 ? url.href + count++ : x + count);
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
  'a class that a loaded file uses too': () => (x) => {
    try {
      return limit.check(x);
    } catch (error) {
      return error instanceof TooLarge;
    }
  },
  'a configured package that its file exports again': () => (x) => validator.mark(x),
  'a package that a loaded file configures': () => (x) => [render(`a\n${x}`), marked.parse(`b\n${x}`)],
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
  'a typed array with a property of its own'() {
    const image = Object.assign(new Float32Array(4), { width: 2 });
    return [() => image.width];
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
  'a Map keyed by objects'() {
    const owners = new Map([[{}, 1]]);
    return [(x) => owners.get(x)];
  },
  'an instance in the entry script': () => [(x) => ownFormat.format(x)],
  'the this around an arrow function'() {
    return [(x) => slug(x) + this.rate];
  },
  'a stream behind an export': () => [(x) => note(x)],
  'an instance that was filled after its file loaded'() {
    index.words.push(1);
    return [(x) => index.has(x)];
  },
  'a setting that a loaded file would lose'() {
    setRate(2);
    return [(x) => money(x)];
  },
  'a counter in a loaded file': () => [(x) => numbered(x)],
  'a package that this file configures'() {
    dayjs.locale('en');
    return [(x) => dayjs(x).year()];
  },
  'an error in a helper': () => [(x) => reject(x)],
  'an error in a task with no closure': () => [
    (x) => {
      throw new Error(`bad ${x}`);
    },
  ],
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
