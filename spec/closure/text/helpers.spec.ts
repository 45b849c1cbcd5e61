import { transformSync } from 'esbuild';
import ts from 'typescript';
import { standIn } from '../../../src/closure/text/helpers.js';
import { compileInline } from '../../../src/closure/text/inline-task.js';

const tsc =
  (target: ts.ScriptTarget, importHelpers = false) =>
  (code: string): string =>
    ts.transpileModule(code, {
      compilerOptions: { target, importHelpers, module: ts.ModuleKind.CommonJS, downlevelIteration: true },
    }).outputText;

const COMPILERS: Record<string, (code: string) => string> = {
  'tsc for ES5': tsc(ts.ScriptTarget.ES5),
  'tsc for ES2015': tsc(ts.ScriptTarget.ES2015),
  'tsc with tslib': tsc(ts.ScriptTarget.ES5, true),
  'esbuild for ES2015': (code) => transformSync(code, { target: 'es2015', format: 'cjs', keepNames: true }).code,
};

/** Each takes a log, for what happens beside its result. */
const TASKS = [
  'async (log) => { for (const x of new Set([1, 2])) log.push((await x) ** 2); return log.length }',
  `async (log) => {
    try { await Promise.reject(1) } catch (e) { log.push(e); throw await 2 } finally { log.push(await 3) } }`,
  `async (log) => { for (let k = 0; k < 4; k++) {
    try { if (k === 1) continue; if (k === 2) break; await k } finally { log.push(await k) } } }`,
  'async (log) => { try { try { return await 1 } finally { log.push(await 2); null.k } } catch (e) { return e.name } }',
  'async (log) => { for await (const x of [1, Promise.resolve(2), 3]) { log.push(x); if (x === 2) break } }',
  'function* (log) { try { log.push(yield 1); yield* [2, 3, 4] } finally { log.push("closed") } }',
  'function* (log) { try { yield 1; throw 2 } catch (e) { yield e } return 3 }',
  'async function* (log) { try { for (let k = 0; ; k++) yield await k } finally { log.push(await "closed") } }',
  `async function* (log) { yield* [1];
    yield* (async function* () { try { yield 2; yield 3; yield 4 } finally { log.push("inner") } })() }`,
  'async function* (log) { try { await Promise.reject(1) } catch (e) { yield e } throw 2 }',
  `(log) => { const { a, ...rest } = { a: 1, b: 2, c: 3 }; const [x, ...more] = new Set([4, 5]);
    return [{ ...rest, a }, x, [0, ...more, ..."ab"]] }`,
  '(log) => { const inner = () => 1; function other() {} return [inner() + other.length, other.name] }',
];

async function outcome(task: (log: unknown[]) => any): Promise<unknown> {
  const log: unknown[] = [];
  try {
    const result = await task(log);
    if (!result?.next) return { result, log };
    for (let k = 0; k < 3; k++) log.push(await result.next('sent'));
    log.push(await result.return());
    return { log };
  } catch (error) {
    return { error, log };
  }
}

describe.each(Object.keys(COMPILERS))('a task compiled by %s', (compiler) => {
  it.each(TASKS)('does what its original does: %s', async (original) => {
    const module = { exports: {} as { task?: unknown } };
    new Function(
      'module',
      'exports',
      'require',
      COMPILERS[compiler](`export const task = new function () { this.task = [${original}][0] }().task;`),
    )(module, module.exports, () => ({}));
    const captured: string[] = [];
    const task = compileInline(String(module.exports.task), { standIn }, (name) => captured.push(name));
    expect(await outcome(task)).toEqual(await outcome(new Function(`return ${original}`)()));
    expect(captured).toEqual([]);
  });
});

describe('standIn', () => {
  it("lends counters to instrumented code, but not to a user's variable with such a name", () => {
    const source = 'x => { cov_1ab().f[0]++; cov_1ab().b[3][1]++; return x }';
    expect(compileInline(source, { standIn }, () => undefined)(5)).toBe(5);
    expect(standIn('cov_matrix', 'x => cov_matrix[x]')).toBeUndefined();
  });

  it('lends no tslib that lacks a helper which the task uses', () => {
    expect(standIn('tslib_1', 'x => tslib_1.__assign(tslib_1.__decorate(x))')).toBeUndefined();
  });
});
