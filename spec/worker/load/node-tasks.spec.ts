import { buildSync } from 'esbuild';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import type { TaskSource } from '../../../src/core/plan/task-source.js';
import { importTask } from '../../../src/executors/local/import-task.js';

const FILES = {
  'package.json': '{}',
  'node_modules/only-esm/package.json': '{ "type": "module", "exports": { "import": "./index.js" } }',
  'node_modules/only-esm/index.js': 'export const k = 3;',
  'node_modules/old/index.js': 'exports.k = 5;',
  'esm.mjs':
    'const k = await 2; export const twice = (x) => x * k, limit = 1;' +
    'export default (x) => -x; export function then() {}',
  'counted.cjs': 'globalThis.loads = (globalThis.loads ?? 0) + 1; exports.loads = () => loads;',
  'function.cjs': 'module.exports = (x) => x + 1; module.exports.twice = (x) => x * 2;',
  'hidden.cjs': 'Object.assign(module.exports, { twice: (x) => x * 2 });',
  'interop.cjs': 'exports.__esModule = true; exports.default = (x) => x + 1;',
  'throws.mjs': 'throw new RangeError("no table");',
  'throws.cjs': 'throw new RangeError("no table");',
  'throws-odd.mjs': 'throw Object.create(null);',
  'imports.mjs': 'import "absent";',
  '.next/server/assets/work.mjs': 'import "./scale.mjs";',
  ...Object.fromEntries(
    ['esbuild', 'typescript'].flatMap((compiler) => [
      [`${compiler}/k.ts`, 'export enum K { Two = 2 } export type N = number;'],
      [
        `${compiler}/cjs.ts`,
        'import { K, N } from "./k.js"; export const twice = (x: N) => x * K.Two + (__dirname ? 0 : 1);',
      ],
      [
        `${compiler}/awaits.ts`,
        'import { K } from "./k"; const k = await K.Two; export const twice = (x: number) => x * k;',
      ],
      [
        `${compiler}/esm.mts`,
        'import { K, N } from "./k.js"; import { k } from "only-esm";' +
          'export const twice = (x: N) => x * K.Two + k - 3;',
      ],
      [`${compiler}/broken.ts`, 'export const twice = (x: number) => {'],
    ]),
  ),
};

const SERVE = `
  import { parentPort, workerData } from 'node:worker_threads';
  import { nodeLoader } from './src/worker/load/node-loader.ts';
  (async () => {
    const outcomes = [];
    for (const task of workerData.tasks) {
      try {
        outcomes.push(await (await nodeLoader(task, workerData.base, () => {})).call(4));
      } catch (error) {
        outcomes.push(error.code + ': ' + error.message);
      }
    }
    parentPort.postMessage(outcomes);
  })();`;

let root: string;
let code: string;

beforeAll(() => {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'a b#é-')));
  for (const [name, text] of Object.entries<string>(FILES)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text);
  }
  for (const compiler of ['esbuild', 'typescript']) {
    mkdirSync(join(root, compiler, 'node_modules'));
    symlinkSync(
      dirname(require.resolve(`${compiler}/package.json`)),
      join(root, compiler, 'node_modules', compiler),
      'junction',
    );
  }
  const stdin = { contents: SERVE, resolveDir: join(__dirname, '../../..') };
  code = buildSync({ stdin, bundle: true, minify: true, platform: 'node', write: false }).outputFiles[0].text;
});

afterAll(() => rmSync(root, { recursive: true }));

const exported = (file: string, name: string): { url: string; name: string } => ({
  url: pathToFileURL(join(root, file)).href,
  name,
});

/** What each task gives for the item 4, in one new worker, which must then exit by itself. */
async function inWorker(...tasks: TaskSource[]): Promise<unknown[]> {
  const worker = new Worker(code, { eval: true, workerData: { tasks, base: join(root, 'main.js') } });
  const [[outcomes]] = await Promise.all([once(worker, 'message'), once(worker, 'exit')]);
  return outcomes;
}

describe('nodeLoader', () => {
  it("finds the application's packages for an inline task, then those of the working folder", async () => {
    const sources = [
      'async (x) => x * (await import("only-esm")).k',
      '(x) => x * require("old").k',
      '(x) => require("node:path").basename("/a/b")',
      'async (x) => [typeof require("rxjs").of, typeof (await import("rxjs")).of].join()',
      '(x) => exports.k',
    ];
    expect(await inWorker(...sources.map((source) => ({ source })))).toEqual([
      12,
      20,
      'b',
      'function,function',
      expect.stringContaining('exports is not'),
    ]);
  });

  it('loads ES and CommonJS modules, each once', async () => {
    const outcomes = await inWorker(
      ...['esm.mjs', 'function.cjs', 'hidden.cjs'].map((file) => exported(file, 'twice')),
      ...['esm.mjs', 'function.cjs', 'interop.cjs'].map((file) => exported(file, 'default')),
      ...['counted.cjs', 'counted.cjs'].map((file) => exported(file, 'loads')),
    );
    expect(outcomes).toEqual([8, 8, 8, -4, 5, 5, 1, 1]);
  });

  it.each([
    ['absent.js', 'twice', /there is no file .*absent\.js/],
    ['throws.mjs', 'twice', /no table/],
    ['throws.cjs', 'twice', /no table/],
    ['throws-odd.mjs', 'twice', /it threw an object/],
    ['imports.mjs', 'twice', /Cannot find package 'absent'/],
    ['.next/server/assets/work.mjs', 'twice', /scale\.mjs[^]*process\.cwd\(\).*setups\.md/],
    ['esm.mjs', 'twise', /no function "twise".*: default, twice\.$/],
    ['esm.mjs', 'limit', /no function "limit"/],
    ['hidden.cjs', 'constructor', /no function "constructor"/],
    ['hidden.cjs', 'default', /no function "default"/],
    ['function.cjs', 'call', /no function "call".*: twice, default\.$/],
    ['esbuild/broken.ts', 'twice', /broken\.ts:1/],
    ['typescript/broken.ts', 'twice', /broken\.ts:1/],
  ])('gives the cause for %s and %s', async (file, name, cause) => {
    const [outcome] = await inWorker(exported(file, name));
    expect(outcome).toMatch(/^ERR_TASK_LOAD: /);
    expect(outcome).toMatch(cause);
  });

  it.each(['esbuild', 'typescript'])("loads TypeScript with the application's %s", async (compiler) => {
    const files = ['cjs.ts', 'cjs.js', 'awaits.ts', 'esm.mts', 'esm.mjs'];
    expect(await inWorker(...files.map((file) => exported(`${compiler}/${file}`, 'twice')))).toEqual([8, 8, 8, 8, 8]);
  });
});

describe('importTask under jest', () => {
  it('gives a CommonJS task at once', () => {
    expect((importTask(exported('hidden.cjs', 'twice')) as (x: number) => number)(4)).toBe(8);
  });

  it('leaves an ES module to Node', async () => {
    expect((await importTask(exported('esm.mjs', 'twice')))(4)).toBe(8);
  });

  it.each(['throws.cjs', 'throws.mjs', 'absent.js'])('gives ERR_TASK_LOAD for %s', async (file) => {
    await expect(async () => importTask(exported(file, 'twice'))).rejects.toMatchObject({ code: 'ERR_TASK_LOAD' });
  });
});
