import { asyncValues, awaiting, delegate, runAsync, runAsyncGenerator, runMachine } from './lowered-generators.js';

type Fields = Record<PropertyKey, unknown>;
type Routine = Parameters<typeof runAsync>[2];

const define = (target: object, key: PropertyKey, value?: unknown): object =>
  Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true });

/** Object spread. Unlike `Object.assign`, it runs no setter, so a `__proto__` key stays a key. */
function spread(target: object, ...sources: object[]): object {
  for (const source of sources) {
    const fields: Fields = { ...source };
    for (const key of Reflect.ownKeys(fields)) define(target, key, fields[key]);
  }
  return target;
}

function rest(source: object, taken: PropertyKey[]): object {
  const fields: Fields = { ...source };
  for (const key of taken) delete fields[key];
  return fields;
}

function firstOf(source: Iterable<unknown>, count = Infinity): unknown[] {
  const items: unknown[] = [];
  if (count === 0) return items;
  for (const item of source) if (items.push(item) === count) break;
  return items;
}

/** The loop state that Babel uses for `for...of`: start, next, error and finish. */
function loopOver(source: Iterable<unknown>): object {
  const iterator = source[Symbol.iterator]();
  let step: IteratorResult<unknown> | undefined;
  return {
    s: () => undefined,
    n: () => (step = iterator.next()),
    e(error: unknown): never {
      throw error;
    },
    f: () => step?.done || iterator.return?.(),
  };
}

const asDefault = (exported?: Fields): unknown => (exported?.__esModule ? exported : { default: exported });

function asNamespace(exported?: Fields, asInNode?: unknown): unknown {
  if (exported?.__esModule && !asInNode) return exported;
  // Getters, because reading every export of a built-in module would load the lazy ones.
  const namespace: Fields = { default: exported };
  for (const key of Object.getOwnPropertyNames(exported ?? {})) {
    if (key !== 'default') Object.defineProperty(namespace, key, { get: () => exported![key], enumerable: true });
  }
  return namespace;
}

/** Each stand-in, with the names that TypeScript, esbuild, Babel and SWC give to that helper. */
const HELPERS: [names: string, standIn: unknown][] = [
  [
    '__name __setFunctionName',
    (target: object, value: string) => Object.defineProperty(target, 'name', { value, configurable: true }),
  ],
  ['__awaiter', (self: unknown, args: unknown[], _: unknown, make: Routine) => runAsync(self, args, make)],
  ['__async', runAsync],
  [
    '_asyncToGenerator _async_to_generator',
    (make: Routine) =>
      function (this: unknown, ...args: unknown[]) {
        return runAsync(this, args, make);
      },
  ],
  ['__generator _ts_generator', runMachine],
  ['__asyncGenerator', runAsyncGenerator],
  ['__await', awaiting],
  ['__asyncValues __forAwait _asyncIterator _async_iterator', asyncValues],
  ['__asyncDelegator', delegate],
  ['__yieldStar', (source: Iterable<unknown>) => (Symbol.asyncIterator in Object(source) ? delegate(source) : source)],
  ['__importStar __toESM', asNamespace],
  ['_interopRequireWildcard _interop_require_wildcard', (exported: Fields) => asNamespace(exported)],
  ['__importDefault _interopRequireDefault _interop_require_default', asDefault],
  ['__assign _extends', Object.assign],
  ['__spreadValues __spreadProps _objectSpread _object_spread _object_spread_props', spread],
  ['__rest __objRest _objectWithoutProperties _object_without_properties', rest],
  ['__publicField _defineProperty _define_property', define],
  ['__spreadArray', (head: unknown[], tail: ArrayLike<unknown>) => head.concat(Array.from(tail))],
  ['__read _slicedToArray _sliced_to_array _toConsumableArray _to_consumable_array', firstOf],
  ['_toArray _to_array _arrayLikeToArray', firstOf],
  ['__values', (source: Iterable<unknown>) => source[Symbol.iterator]()],
  ['_createForOfIteratorHelper', loopOver],
  ['__makeTemplateObject', (cooked: string[], value: string[]) => Object.defineProperty(cooked, 'raw', { value })],
  ['__pow', Math.pow],
  ['_typeof _type_of', (value: unknown) => typeof value],
];

function helper(name: string): unknown {
  // A compiler numbers a helper whose name is taken.
  const plain = name.replace(/\d+$/, '');
  return HELPERS.find(([names]) => names.split(' ').includes(plain))?.[1];
}

/** Istanbul's counters, for functions, statements and branches. What a worker counts is not reported. */
function coverage(): unknown {
  const branch: number[] = [];
  const counters = { f: [], s: [], b: new Proxy({}, { get: () => branch }) };
  return Object.assign(() => counters, counters);
}

/** What to put in place of the compiler helper `name` in the text `source`, or undefined if it is no known one. */
export function standIn(name: string, source: string): unknown {
  if (name.startsWith('_')) return helper(name);
  // A variable of the user's may be called cov_matrix, so the name alone does not decide.
  if (/^cov_\w+$/.test(name))
    return new RegExp(`${name}(\\(\\))?\\.[fs]\\[\\d+\\]\\+\\+`).test(source) ? coverage() : undefined;
  if (!/^tslib_\d+$/.test(name)) return undefined;
  const used = [...source.matchAll(new RegExp(`${name}\\.?(\\w*)`, 'g'))].map(([, key]) => [key, helper(key)]);
  return used.every(([, found]) => found) ? Object.fromEntries(used) : undefined;
}

/** What bundlers and vitest put in place of `require` and `import()`. */
const LOADER_NAME = /^(__require|__vite_ssr_dynamic_import__)$/;
/** Names of Babel's helpers that people give to their own functions too. */
const EVERYDAY_NAME = /^_(toArray|to_array|typeof|type_of|extends|defineProperty|define_property)\d*$/;

/** True for a loader, a compiler's helper or a coverage counter, for which a worker has a stand-in of its own. */
export function isLent(name: string, source: string): boolean {
  return LOADER_NAME.test(name) || (!EVERYDAY_NAME.test(name) && standIn(name, source) !== undefined);
}
