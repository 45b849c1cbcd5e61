import { createSecretKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { BlockList, SocketAddress } from 'node:net';
import { createHistogram, monitorEventLoopDelay } from 'node:perf_hooks';
import { rootCertificates } from 'node:tls';
import { lastValueFrom, of, toArray } from 'rxjs';
import { parallelMap, pull, threadPool } from '../../src/index.js';
import { realProcess } from '../support/resources.js';
import { outcomeOf, upTo } from '../support/streams.js';

const executor = threadPool({ threads: 1 });
afterAll(() => executor.close());

const { Float16Array, QuotaExceededError } = globalThis as any;
/** A module with one custom section, named `a`. */
const WASM = Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 0, 2, 1, 97);
const { publicKey, privateKey } = generateKeyPairSync('ed25519');
const after = <T>(value: T, change: (value: T) => unknown): T => (change(value), value);

/** A name, a way to make the value, and a self-contained way to read its data through its class's methods. */
type Case = [name: string, make: () => unknown, read: (value: any) => unknown];

const typedArrays = [Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array];
const errors = [Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError];
const cases: Case[] = [
  ['Boolean', () => Object(false), (value) => value.valueOf()],
  ['Number', () => Object(-0), (value) => value.valueOf()],
  ['String', () => Object('text'), (value) => value.valueOf()],
  ['BigInt', () => Object(7n), (value) => value.toString()],
  ['Date', () => new Date(5), (value) => value.getTime()],
  ['RegExp', () => /a+/giu, (value) => value.toString()],
  ['Map', () => new Map([[1, 2]]), (value) => value.get(1)],
  ['Set', () => new Set([1]), (value) => value.has(1)],
  ['ArrayBuffer', () => Uint8Array.of(1, 2).buffer, (value) => new Uint8Array(value).join()],
  ['a resizable ArrayBuffer', () => new (ArrayBuffer as any)(2, { maxByteLength: 8 }), (value) => value.maxByteLength],
  ['SharedArrayBuffer', () => new SharedArrayBuffer(3), (value) => value.byteLength],
  ['DataView', () => new DataView(Uint8Array.of(1, 2).buffer, 1), (value) => value.getUint8(0)],
  ...[...typedArrays, Float16Array, Float32Array, Float64Array]
    .filter(Boolean)
    .map((type): Case => [type.name, () => type.of(1, 2), (value) => value.join()]),
  ...[BigInt64Array, BigUint64Array].map((type): Case => [type.name, () => type.of(1n), (value) => value.join()]),
  ...errors.map((type): Case => [type.name, () => new type('why'), (value) => value.toString()]),
  ['AggregateError', () => new AggregateError([1], 'why'), (value) => value.errors[0]],
  ['DOMException', () => new DOMException('why', 'AbortError'), (value) => [value.code, value.message]],
  [
    'WebAssembly.Module',
    () => new WebAssembly.Module(WASM),
    (value) => WebAssembly.Module.customSections(value, 'a').length,
  ],
  [
    'a shared WebAssembly.Memory',
    () => new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }),
    (value) => value.buffer.byteLength,
  ],
  ['Blob', () => new Blob(['hi'], { type: 'a/b' }), async (value) => [value.type, await value.text()]],
  ['a slice of a Blob', () => new Blob(['hi']).slice(1), (value) => value.text()],
  [
    'File',
    () => new File(['hi'], 'a.txt', { type: 'a/b', lastModified: 4 }),
    async (value) => [value.name, value.type, value.lastModified, await value.text()],
  ],
  [
    'CryptoKey',
    () => crypto.subtle.generateKey({ name: 'HMAC', hash: 'SHA-256' }, false, ['sign']),
    async (value) => Buffer.from(await crypto.subtle.sign('HMAC', value, Buffer.from('a'))).toString('hex'),
  ],
  ['a secret KeyObject', () => createSecretKey(Buffer.from('ab')), (value) => value.export().toString()],
  ['a public KeyObject', () => publicKey, (value) => value.export({ format: 'jwk' }).x],
  ['a private KeyObject', () => privateKey, (value) => value.export({ format: 'jwk' }).d],
  ['X509Certificate', () => new X509Certificate(rootCertificates[0]), (value) => value.fingerprint],
  [
    'BlockList',
    () => after(new BlockList(), (list) => list.addAddress('192.0.2.1')),
    (value) => value.check('192.0.2.1'),
  ],
  ['SocketAddress', () => new SocketAddress({ address: '192.0.2.1', port: 7 }), (value) => [value.address, value.port]],
  ['a histogram', () => after(createHistogram(), (histogram) => histogram.record(9)), (value) => value.percentile(50)],
  ['a histogram of delays, once cloned', () => structuredClone(monitorEventLoopDelay()), (value) => value.count],
];
if (QuotaExceededError) {
  const make = () => new QuotaExceededError('why', { quota: 3 });
  cases.push(['QuotaExceededError', make, (value) => [value.message, value.quota, value.requested]]);
}

const places: [wrap: (value: unknown, id: number) => unknown, path: string][] = [
  [(value) => value, 'item'],
  [(value) => new Map([['key', [{ value }, Buffer.from('a')]]]), "item.get('key')[0].value"],
  [(value, id) => ({ id, value }), 'item.value'],
];

async function inspect(item: unknown, _index: number, context: any) {
  const find = new Function('item', `return ${context.path}`);
  const read = new Function(`return ${context.read}`)();
  return { item, seen: [find(item).constructor.name, await read(find(item)), await read(find(context.item))] };
}

it.each(cases)('carries %s alone, nested and in records, as an item, a result and context', async (_, make, read) => {
  const value: any = await make();
  const data = await read(value);
  for (const [wrap, path] of places) {
    const items = upTo(10).map((id) => wrap(value, id));
    const context = { path, read: String(read), item: items[0] };
    const results = await lastValueFrom(
      pull(items).pipe(parallelMap(inspect, { executor, context, range: items.length }), toArray()),
    );
    expect(results.map(({ seen }) => seen)).toEqual(items.map(() => [value.constructor.name, data, data]));
    const returned = new Function('item', `return ${path}`)(results[9].item);
    expect(returned).toBeInstanceOf(value.constructor);
    expect(await read(returned)).toEqual(data);
  }
});

it.each<[string, () => unknown]>([
  ['Memory', () => new WebAssembly.Memory({ initial: 1 })],
  ['Instance', () => new WebAssembly.Instance(new WebAssembly.Module(WASM))],
  ['Tag', () => new (WebAssembly as any).Tag({ parameters: [] })],
  ['AbortSignal', () => AbortSignal.abort()],
  ['ELDHistogram', () => monitorEventLoopDelay()],
  [
    'Upload',
    () =>
      new (class Upload extends File {
        send() {}
      })([], 'a.txt'),
  ],
])('refuses %s, which structuredClone refuses or strips of methods', async (name, make) => {
  const { error } = await outcomeOf(of({ value: make() }).pipe(parallelMap((item) => item, { executor })));
  expect(error).toMatchObject({ code: 'ERR_NOT_CLONEABLE', message: expect.stringContaining(`instance of ${name} `) });
});

it('carries process.env as a plain object', async () => {
  const { values } = await outcomeOf(of(realProcess.env).pipe(parallelMap((env) => env.PATH, { executor })));
  expect(values).toEqual([realProcess.env.PATH]);
});
