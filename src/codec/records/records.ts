import type { FastCodec, PackedRecords } from '../pack.js';
import { ColumnReader, ColumnWriter } from './columns.js';
import { compileReader, compileWriter, interpret, type Read, type Write } from './compile.js';
import { parseShape, type Shape, widen } from './shape.js';

/** Fewer items than this do not show whether a shape repeats, and do not pay for their columns. */
const MIN_RECORDS = 8;
/** How many items a shape is widened by before it is compiled. */
const SAMPLE = 32;
const MAX_COMPILES_A_PACK = 3;
const MAX_CACHED = 64;
const MAX_REST = 64;

/** What is known of the records that begin with one list of keys. */
interface Plan {
  shape: Shape;
  text: string;
  write?: Write;
  /** Packs still to be turned down unseen, and how many the next failure adds: data that never fits costs next to nothing. */
  rest: number;
  nextRest: number;
}

const plans = /* @__PURE__ */ new Map<string, Plan>();
const readers = /* @__PURE__ */ new Map<string, Read>();

/** Absent while it is in use, because a getter may pack too. */
let idleWriter: ColumnWriter | undefined;
const reader = /* @__PURE__ */ new ColumnReader();

function remember<T>(cache: Map<string, T>, key: string, value: T): T {
  if (cache.size >= MAX_CACHED) cache.delete(cache.keys().next().value!);
  cache.set(key, value);
  return value;
}

/** Widens the plan by the items from `from` on. */
function learn(plan: Plan, values: ArrayLike<unknown>, from: number, to: number): boolean {
  const seen = new Set();
  for (let index = from; index < Math.min(to, from + SAMPLE); index++)
    if (!widen(plan.shape, values[index], seen)) return false;
  const text = JSON.stringify(plan.shape);
  // An item failed although its shape was known, so it holds something that no shape takes, such as a shared object.
  if (text === plan.text) return false;
  plan.write = compileWriter(parseShape(text));
  plan.text = text;
  return true;
}

function writeAll(plan: Plan, values: ArrayLike<unknown>, from: number, to: number): PackedRecords | undefined {
  for (let compiles = 0; ; compiles++) {
    // Held here because a getter may pack too, and so change the plan.
    const { write, text } = plan;
    let index = from;
    if (write) {
      const writer = idleWriter ?? new ColumnWriter();
      idleWriter = undefined;
      try {
        while (index < to && write(writer.nextItem(), values[index])) index++;
        if (index === to) return writer.finish(text, to - from);
      } finally {
        if (writer.reset()) idleWriter = writer;
      }
    }
    if (compiles === MAX_COMPILES_A_PACK || !learn(plan, values, index, to)) return undefined;
  }
}

function packRecords(values: ArrayLike<unknown>, from: number, to: number): PackedRecords | undefined {
  const first = values[from] ?? values[to - 1];
  if (typeof first !== 'object' || first === null) return undefined;
  const isArray = Array.isArray(first);
  if (!isArray && Object.getPrototypeOf(first) !== Object.prototype) return undefined;
  const key = isArray ? '[]' : Object.keys(first).slice(0, 16).join().slice(0, 256);
  const plan = plans.get(key) ?? remember(plans, key, { shape: [[]], text: '', rest: 0, nextRest: 0 });
  if (plan.rest > 0) {
    plan.rest--;
    return undefined;
  }
  let packed: PackedRecords | undefined;
  try {
    return (packed = writeAll(plan, values, from, to));
  } finally {
    if (packed) plan.nextRest = 0;
    else {
      // Starts afresh, so that a shape filled by one stream does not shut out the next.
      plan.shape = [[]];
      plan.rest = plan.nextRest;
      plan.nextRest = Math.min(MAX_REST, plan.nextRest * 2 + 1);
    }
  }
}

function readerFor(text: string): Read {
  const shape = parseShape(text);
  try {
    return compileReader(shape);
  } catch {
    return (from) => interpret(shape, from);
  }
}

/** Carries plain objects and arrays as columns, by code that is compiled for their shape. */
export const recordCodec: FastCodec<PackedRecords> = {
  pack(values, from, to, transfer) {
    if (to - from < MIN_RECORDS) return undefined;
    try {
      const packed = packRecords(values, from, to);
      if (packed) transfer.push(packed.data);
      return packed;
    } catch {
      // A getter threw, the shape is too large, or compiling is forbidden. The general path carries the values or says why not.
      return undefined;
    }
  },

  unpack(packed) {
    const read = readers.get(packed.shape) ?? remember(readers, packed.shape, readerFor(packed.shape));
    try {
      reader.open(packed);
      const values: unknown[] = [];
      for (let left = reader.length(packed.count); left > 0; left--) values.push(read(reader));
      reader.finish();
      return values;
    } finally {
      reader.close();
    }
  },
};
