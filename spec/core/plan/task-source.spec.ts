import { sourceOf } from '../../../src/core/plan/task-source.js';
import type { TaskFunction } from '../../../src/core/plan/task.js';

describe('sourceOf', () => {
  it('gives the real text of a function, whatever its own toString says', () => {
    const task = Object.assign((x: unknown) => x, { toString: () => 'other' });
    expect(sourceOf(task)).toEqual({ source: '(x) => x' });
  });

  it('gives only what can be cloned of a module task', () => {
    expect(sourceOf({ url: 'file:///w.js', name: 'f', spawn: () => 0 })).toStrictEqual({
      url: 'file:///w.js',
      name: 'f',
    });
  });

  it.each<[string, unknown]>([
    ['a bound function', ((x: number) => x).bind(null)],
    ['a native function', Math.sqrt],
    ['a native function', new Proxy(() => 1, {})],
    ['a class', class Thing {}],
    ['a mock', jest.fn()],
  ])('refuses %s', (reason, task) => {
    const refusal = { code: 'ERR_NOT_SELF_CONTAINED', message: expect.stringContaining(reason) };
    expect(() => sourceOf(task as TaskFunction)).toThrow(expect.objectContaining(refusal));
  });

  it('accepts functions that only look like those', () => {
    const { classify, class: named } = { classify(): void {}, class(): void {} };
    for (const task of [classify, named, () => '{ [native code] }'])
      expect(sourceOf(task)).toEqual({ source: String(task) });
  });
});
