// Small applications. `main` follows the imports of `PRELUDE`, and `run(operator)` gives the stream of 1, 2 and 3.

export interface Program {
  main: string;
  files?: Record<string, string>;
  /** What its refusal says. With none, it has to give what it gives under map. */
  refusal?: RegExp;
}

export const PRELUDE = [
  "import { concat, concatMap, defer, from, of, tap, timer } from 'rxjs';",
  "import { perWorker } from 'rxjs-parallel';",
  "import { filter, map, reduce } from './operators.mjs';",
  'const run = (...operators) => of(1, 2, 3).pipe(...operators);',
].join(' ');

const DECIMAL = "import Decimal from 'decimal.js';";
const THIRDS = 'export default run(map((x) => new Decimal(x).div(3).toString()));';
const MONEY = {
  'money.mjs':
    'let rate = 1;\nexport const setRate = (next) => { rate = next; };\nexport const price = (x) => x * rate;',
};
const hookOn = (state: string): string =>
  `const state = ${state}; export const useState = () => ({ state }); export const convert = (x) => x * state.rate;`;
const SHAPES = {
  'shapes.mjs': `export class Square { constructor(side) { this.side = side; } area() { return this.side ** 2; } }
    export class TooLarge extends RangeError { constructor(x) { super('too large'); this.x = x; } }`,
};

export const PROGRAMS: Record<string, Program> = {
  'a table that top-level statements fill': {
    main: `const table = new Map(); table.set(1, 'a');
      const add = (key) => { table.set(key, 'b'); }; add(2);
      const rows = [{ n: 1 }]; for (const row of rows) row.n++; rows.forEach((row) => (row.m = 5));
      function fill(list) { list.push(7); } const list = []; fill(list);
      const early = table.size; Object.assign(rows[0], { k: 1 }); table.set(3, 'c');
      export default run(map((x) => [table.get(x), rows, list, early]));`,
  },
  'a variable that a function assigns': {
    main: `let rate = 1; const price = (x) => x * rate; const prices = { of: (x) => price(x) };
      const at = (next) => defer(() => ((rate = next), run(map((x) => prices.of(x)))));
      export default concat(at(2), at(5));`,
  },
  'values that only the page has': {
    main: `const address = location.pathname; const width = window.innerWidth > 0; globalThis.bonus = 4;
      const loaded = await Promise.resolve([5, 6, 7]); const doubled = loaded.map((n) => 2 * n);
      export default run(map((x) => [address, width, doubled[x - 1], bonus, typeof window, typeof absent, location.pathname]));`,
  },
  'a value that is drawn by chance': {
    main: `const draw = () => Math.random(); const seed = draw(); const { now } = { now: Date.now() };
      export default of([seed, now]).pipe(map((pair) => pair[0] === seed && pair[1] === now));`,
  },
  'parameters, locals and local helpers': {
    main: `function stream({ scale, options, onDone }, location) {
        const isEven = (n) => n === 0 || isOdd(n - 1); function isOdd(n) { return n !== 0 && isEven(n - 1); }
        class Box { constructor(x) { this.x = x * scale; } }
        return run(map((x) => [isEven(x), new Box(x), options.deep?.limit, location, x > 9 && onDone()]));
      }
      export default stream({ scale: 2, options: { deep: { limit: 3 }, body: document.body }, onDone() {} }, 'here');`,
  },
  'the arguments of a factory, as they were': {
    main: `const times = (k) => (x) => x * k;
      function stream() { let k = 2; const result = run(map(times(k))); k = 10; return result; }
      export default stream();`,
  },
  "a component's methods and private fields": {
    main: `class Pricing {
        #rate = 2; results = []; element = document.body; fee = 1;
        get tax() { return 3; } round = (x) => x + this.fee; #gross(x) { return x * this.#rate + this.tax; }
        quote(x) { return this.round(this.#gross(x)); }
        all() { return run(map((x) => this.quote(x)), map(this.round), map(this.quote.bind(this)), tap((x) => this.results.push(x))); }
      }
      export default new Pricing().all();`,
  },
  'instances in items, results and errors': {
    files: SHAPES,
    main: `import { Square, TooLarge } from './shapes.mjs'; import { catchError, map as serialMap } from 'rxjs';
      export default from([1, 2, 3].map((x) => new Square(x))).pipe(
        map((square) => { if (square.side > 2) throw new TooLarge(3); return new Square(square.area()); }),
        serialMap((square) => square.area()), catchError((error) => of([error instanceof TooLarge, error.x, error.message])));`,
  },
  'objects that are compared by identity': {
    main: `import { map as serialMap } from 'rxjs';
      const KINDS = { small: { size: 1 }, large: { size: 9 } }; const NONE = Symbol();
      function stream(users) {
        const names = new Map(users.map((user, place) => [user, place]));
        return from(users).pipe(map((user) => [names.get(user), user.kind === KINDS.large, KINDS.small, user.tag === NONE]),
          serialMap(([place, isLarge, kind, isNone]) => [place, isLarge, kind === KINDS.small, isNone]));
      }
      export default stream([{ kind: KINDS.small, tag: NONE }, { kind: KINDS.large }]);`,
  },
  'perWorker, at the top level and in a function': {
    main: `const squares = perWorker(() => new Map());
      function stream(locale) {
        const format = perWorker(() => new Intl.NumberFormat(locale));
        return run(map((x) => format().format(1000 * squares().set(x, x * x).get(x))));
      }
      export default concat(stream('de'), stream('en'));`,
  },
  'a package that a file of its own configures': {
    files: { 'setup.mjs': `${DECIMAL} Decimal.set({ precision: 5 });`, 'page.mjs': 'document.title = "page";' },
    main: `${DECIMAL} import './page.mjs'; import './setup.mjs'; ${THIRDS}`,
  },
  'a locale that is imported for its effect': {
    main: `import dayjs from 'dayjs'; import 'dayjs/locale/de.js';
      export default run(map((x) => dayjs('2024-01-0' + x).locale('de').format('dddd')));`,
  },
  "another file's setting, made at the top level": {
    files: MONEY,
    main: "import { price, setRate } from './money.mjs'; setRate(3); export default run(map(price));",
  },
  'code for the page beside the task': {
    files: { 'page.mjs': 'export const show = (list) => (document.title = list); show(1);' },
    main: `import { show } from './page.mjs'; const list = [1, 2]; show(list); list.forEach(show); console.log(list);
      const body = document.body; export default run(filter((x) => list.includes(x)), reduce((sum, x) => sum + x, 0, (a, b) => a + b));`,
  },

  'a local variable that changes between the subscription and the first item': {
    main: `import { Subject } from 'rxjs';
      function stream() {
        let k = 1; const items = new Subject();
        queueMicrotask(() => { k = 2; items.next(1); items.next(2); items.complete(); });
        return items.pipe(map((x) => x * k));
      }
      export default defer(stream);`,
  },
  'executors that emit at once, in the first stream': {
    main: `import { inlineExecutor, parallelMap } from 'rxjs-parallel'; import { manualExecutor } from 'rxjs-parallel/testing';
      const seen = []; const executor = manualExecutor();
      run(parallelMap((x) => -x, { executor, range: 1 })).subscribe();
      run(parallelMap((x) => 2 * x, { executor: inlineExecutor() })).subscribe((x) => seen.push(x));
      export default of([...seen, executor.pending.length]);`,
  },
  'a task that runs a parallel stream of its own': {
    files: {
      'inner.mjs': `import { lastValueFrom, of } from 'rxjs'; import { map } from './operators.mjs';
        export const tripled = (x) => lastValueFrom(of(x).pipe(map((n) => 3 * n)));`,
    },
    main: `import { tripled } from './inner.mjs';
      export default of(5).pipe(map((x) => tripled(x)), concatMap((x) => Promise.resolve(x)));`,
  },
  'a table that a handler changes': {
    main: 'const table = new Map();\naddEventListener("click", () => table.set(1, 2));\nexport default run(map((x) => table.get(x)));',
    refusal: /main.mjs:3: This changes "table".*sent as data/,
  },
  'a variable that the task assigns': {
    main: 'function stream() {\nlet count = 0;\nreturn run(map(() => count++)); }\nexport default stream();',
    refusal: /main.mjs:4: A task assigns "count".*parallelReduce/,
  },
  'a local value that the task changes': {
    main: 'function stream(seen) { return run(map((x) => seen.add(x).size)); } export default stream(new Set());',
    refusal: /"seen", which is changed while the task runs/,
  },
  'an instance that counts': {
    main: 'class Ids { last = 0; next() { return ++this.last; } } const ids = new Ids(); export default run(map(() => ids.next()));',
    refusal: /"ids", which is changed while the task runs/,
  },
  'a variable that the page assigns while the stream runs': {
    main: `function stream() { let limit = 1;
      return concat(of(1), timer(50).pipe(tap(() => limit++))).pipe(map((x) => x + limit)); } export default stream();`,
    refusal: /"limit", which the page changed while the stream ran/,
  },
  'a seeded generator': {
    main: 'const make = (state) => () =>\n(state = (state * 48271) % 2147483647);\nconst random = make(1); export default run(map(() => random()));',
    refusal: /main.mjs:3: "state" would carry a value from item to item/,
  },
  "another file's setting, made by a handler": {
    files: MONEY,
    main: "import { price, setRate } from './money.mjs'; export default defer(() => (setRate(3), run(map(price))));",
    refusal: /money.mjs:2: This may change "rate", which the task at .*main.mjs:2 uses/,
  },
  "another file's value that is drawn by chance": {
    files: { 'salt.mjs': 'const salt = Math.random();\nexport const salted = (x) => x + salt;' },
    main: "import { salted } from './salt.mjs'; export default run(map(salted));",
    refusal: /salt.mjs:1: .*"Math.random", which would differ in each worker/,
  },
  "another file's data, changed out of the build's sight": {
    files: { 'rates.mjs': 'export const rates = { EUR: 1 }; export const raise = (table) => { table.EUR++; };' },
    main: "import { raise, rates } from './rates.mjs'; raise(rates); export default run(map((x) => x * rates.EUR));",
    refusal: /"rates", whose value in a worker is not the one on the page/,
  },
  'a package that a file for the page configures': {
    files: { 'task.mjs': `${PRELUDE} ${DECIMAL} ${THIRDS}` },
    main: `${DECIMAL} export { default } from './task.mjs';\nDecimal.set({ precision: 5 });`,
    refusal: /main.mjs:3: This changes decimal.js, which the task at .*task.mjs:1 uses.*file of its own/,
  },
  'a package that a handler configures': {
    main: `${DECIMAL}\nonclick = () => Decimal.set({ precision: 5 }); ${THIRDS}`,
    refusal: /main.mjs:3: This may change decimal.js.*top-level statement/,
  },
  'a package that is configured from the page': {
    main: `${DECIMAL}\nDecimal.set({ precision: location.pathname.length }); ${THIRDS}`,
    refusal: /main.mjs:3: .*values that only the page has.*setup/,
  },
  'a package that is configured again between streams': {
    main: `${DECIMAL} const thirds = () => run(map((x) => new Decimal(x).div(3).toString()));
      await thirds().forEach(() => {});\nDecimal.set({ precision: 5 }); export default thirds();`,
    refusal: /main.mjs:4: .*after its stream may have begun/,
  },
  'a store that is read through its getter': {
    files: {
      'store.mjs': `function createStore(state) { return { getState: () => state, set: (next) => (state = next) }; }
        export const store = createStore({ rate: 1 });`,
    },
    main: `import { store } from './store.mjs';
      export default defer(() => (Reflect.get(store, 'set')({ rate: 5 }), run(map((x) => x * store.getState().rate))));`,
    refusal: /main.mjs:\d+: A task reads the store "store"/,
  },
  "another file's private state, which a hook hands out": {
    files: { 'state.mjs': hookOn('{ rate: 1 }') },
    main: `import { convert, useState } from './state.mjs';
      export default defer(() => ((useState().state.rate = 5), run(map(convert))));`,
    refusal: /state.mjs:1: This gives the page "state".*Object.freeze/,
  },
  'the same state, frozen': {
    files: { 'state.mjs': hookOn('Object.freeze({ rate: 2 })') },
    main: `import { convert, useState } from './state.mjs';
      export default defer(() => ((document.title = useState().state.rate), run(map(convert))));`,
  },
  ...Object.fromEntries(
    [
      "return typeof window === 'undefined' ? '' : 'page';",
      "try { return localStorage.length; } catch { return ''; }",
      'return globalThis.document?.title;',
      'return location.pathname;',
    ].map((body) => [
      `another file's helper with ${body}`,
      {
        files: { 'helper.mjs': `export function suffix() { ${body} }` },
        main: "import { suffix } from './helper.mjs'; export default run(map((x) => x + suffix()));",
        refusal: /helper.mjs:1: A task comes to this "\w+", which is not the page's/,
      },
    ]),
  ),
  'a locale that the page loads later': {
    main: `import dayjs from 'dayjs';
      const month = (x) => dayjs('2024-0' + x + '-01').locale('de').format('MMMM');
      export default defer(async () => { await import('dayjs/locale/de.js'); }).pipe(concatMap(() => run(map(month))));`,
    refusal: /main.mjs:4: This changes dayjs/,
  },
  'a task that useCallback remembers': {
    main: `const useCallback = (task) => task;
      function stream(rate) { const scale = useCallback((x) => x * rate, [rate]); return run(map(scale)); }
      export default stream(3);`,
  },
  'a function that is passed in': {
    main: `function stream(format) { return run(map((x) => { try { return format(x); } catch { return 0; } })); }
      export default stream(String);`,
    refusal: /"format", which is or holds a function that cannot be sent/,
  },
  'a method that a subclass replaces': {
    main: `class Base { rate() { return 1; } all() { return run(map((x) => x * this.rate())); } }
      export default new (class extends Base { rate() { return 2; } })().all();`,
    refusal: /"this.rate", which a subclass or other code has replaced/,
  },
};
