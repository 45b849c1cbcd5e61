import { types } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import { pack, type FastCodec, unpack } from '../../src/codec/pack.js';

export type Carrier = <T>(message: T, transfer?: ArrayBuffer[]) => T;

export const byPort: Carrier = (message, transfer = []) => {
  const { port1, port2 } = new MessageChannel();
  try {
    port1.postMessage(message, transfer);
    return receiveMessageOnPort(port2)!.message;
  } finally {
    port1.close();
  }
};

export const byBytes: Carrier = (message) => deserialize(serialize(message));

export const carriers: [string, Carrier][] = [
  ['a message port', byPort],
  ['v8.serialize', byBytes],
];

export function cross(values: ArrayLike<unknown>, carrier = byPort, codec?: FastCodec): any[] {
  const transfer: ArrayBuffer[] = [];
  return Array.from(unpack(carrier(pack(values, 0, values.length, transfer, codec), transfer), codec));
}

/** Spells out what jest's matchers pass over, in any realm: key order, holes, and which places hold the same object. */
export function spell(value: any, seen = new Map<unknown, number>()): unknown {
  if (typeof value !== 'object' || value === null)
    return `${typeof value} ${Object.is(value, -0) ? '-0' : String(value)}`;
  if (seen.has(value)) return `object ${seen.get(value)} again`;
  seen.set(value, seen.size);
  const tag = Object.prototype.toString.call(value);
  if (ArrayBuffer.isView(value))
    return [tag, Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString('hex')];
  if (types.isAnyArrayBuffer(value)) return [tag, Buffer.from(value).toString('hex')];
  if (types.isDate(value) || types.isBoxedPrimitive(value)) return [tag, spell(value.valueOf())];
  if (types.isRegExp(value)) return [tag, String(value)];
  if (types.isMap(value) || types.isSet(value))
    return [tag, [...value.entries()].map((entry) => entry.map((part) => spell(part, seen)))];
  const orphan = Object.getPrototypeOf(value) === null;
  return [
    tag,
    orphan,
    Array.isArray(value) && value.length,
    Object.keys(value).map((key) => [key, spell(value[key], seen)]),
  ];
}

export function thrownBy(action: () => unknown): any {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}
