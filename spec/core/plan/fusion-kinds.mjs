// Tasks that pass a number along inside a value of some kind, and fail if that value has lost anything.

class Bad extends Error {}
class Bare {}
class Secret {
  #n;
  constructor(n) {
    this.#n = n;
  }
  get n() {
    return this.#n;
  }
}
const KEY = Symbol('key');
const withN = (value, n) => Object.assign(value, { n });
const hidden = (value, key, property) => Object.defineProperty(value, key, property);

/** Each has a function that makes a value, and a test of it. The first few can cross, though not all of them whole. */
const KINDS = {
  plain: [(n) => ({ n, list: [-0, undefined], at: new Date(n) }), (v) => Object.is(v.list[0], -0) && +v.at === v.n],
  bytes: [(n) => ({ n, bytes: Buffer.from([n]) }), (v) => Buffer.isBuffer(v.bytes) && v.bytes[0] === v.n % 256],
  holes: [(n) => withN(new Array(3), n), (v) => v.length === 3 && !(0 in v)],
  error: [(n) => withN(new Bad(), n), (v) => v instanceof Bad],
  bare: [(n) => withN(new Bare(), n), (v) => v instanceof Bare],
  symbolKey: [(n) => ({ n, [KEY]: 1 }), (v) => v[KEY] === 1],
  hiddenKey: [(n) => hidden({ n }, 'id', { value: 1 }), (v) => v.id === 1],
  getter: [(n) => hidden({ n }, 'id', { get: Date.now, enumerable: true }), (v) => v.__lookupGetter__('id')],
  frozen: [(n) => Object.freeze({ n }), Object.isFrozen],
  noPrototype: [(n) => withN(Object.create(null), n), (v) => !('toString' in v)],
  cycle: [(n) => ((v) => (v.self = v))({ n }), (v) => v.self === v],
  map: [(n) => ({ n, map: new Map([[1, n]]) }), (v) => v.map instanceof Map],
  secret: [(n) => new Secret(n), (v) => v instanceof Secret],
  callable: [(n) => withN(() => n, n), (v) => v() === v.n],
  url: [(n) => withN(new URL('http://host/'), n), (v) => v.host === 'host'],
  symbol: [(n) => ({ n, symbol: KEY }), (v) => v.symbol === KEY],
};

const kindOf = (n, { kinds }) => KINDS[kinds[n % kinds.length]];
export const wrap = (n, _, stage) => kindOf(n, stage)[0](n);

/** What `recover` gives is a number. */
export function unwrap(value, _, stage) {
  if (typeof value === 'number') return value;
  if (!kindOf(value.n, stage)[1](value)) throw new Error(`${value.n} was altered`);
  return value.n;
}

function numberIn(value, stage) {
  const n = unwrap(value, 0, stage);
  for (const end = performance.now() + stage.ms; performance.now() < end;);
  if (n % stage.every !== stage.salt || !stage.fault) return n;
  if (stage.fault === 'exit') process.exit(1);
  throw new RangeError(`bad ${n}`);
}

export const map = (value, _, stage) => wrap((numberIn(value, stage) * 3 + stage.salt) % 1009, 0, stage);
export const filter = (value, _, stage) => (numberIn(value, stage) + stage.salt) % 3 > 0;
export function* flatMap(value, _, stage) {
  const n = numberIn(value, stage);
  for (let k = 0; k < (n + stage.salt) % 3; k++) yield wrap(n + k, 0, stage);
}
