/** The values whose packs are in format-1.json, as version 0.1.0 wrote them. */
export function samples(): Record<string, unknown[]> {
  const shared = { a: 1 };
  const error = Object.assign(new RangeError('why', { cause: shared }), { code: 'E', stack: 'the stack' });
  return {
    numbers: Array.from({ length: 32 }, (_, index) => index / 4),
    primitives: ['text', -0, 7n, null, undefined, true],
    records: Array.from({ length: 9 }, (_, id) => ({
      id,
      name: 'n'.repeat(id * 2),
      flags: [true, false, null, undefined, 3n].slice(id % 5),
      user: id % 2 ? { at: new Date(id) } : { nick: 'мир' },
    })),
    containers: [new Map([[shared, new Set([shared])]]), /a/g, new Date(5), Object(1)],
    binary: [Buffer.from('abc'), Float32Array.of(1, 2), Int16Array.of(1, 2, 3).subarray(1), new ArrayBuffer(2)],
    errors: [error, shared],
  };
}
