import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { fileOf } from '../support/resources.js';
import { node } from '../support/program.js';

const app = (file: string) => join(__dirname, 'app', file);

describe.each([
  ['plain Node', []],
  ['tsx', ['--import', 'tsx']],
])('closures under %s', (_, flags) => {
  let report: { same: Record<string, any>; refused: Record<string, any> };
  beforeAll(async () => {
    const { stdout, stderr, code } = await node(...flags, app('cases.mjs'));
    expect({ stderr, code }).toEqual({ stderr: '', code: 0 });
    report = JSON.parse(stdout);
  });

  it('give what map gives', () => {
    const cases = Object.entries(report.same);
    expect(cases.length).toBeGreaterThan(0);
    expect(cases.filter(([, { serial, parallel }]) => typeof serial !== 'string' || serial !== parallel)).toEqual([]);
  });

  it.each([
    ['a counter', /"score" uses "next", which uses "count".*parallelReduce/],
    ['a property', /"sums.n".*counted while the task runs/],
    ['a typed array', /"counts".*perWorker/],
    ['a list that may also be replaced', /"recent".*changed while the task runs/],
    ['a static field', /"Id.last".*counted while the task runs/],
    ['a property of the task', /"tally".*changed while the task runs/],
    ['a RegExp that keeps its place', /"digit".*g or y flag/],
    ['a variable that the calling thread assigns', /"factor".*calling thread changed/],
    ['data that the calling thread changes', /"known".*calling thread changed/],
    ['a field of the this around an arrow function', /"this.total".*changed while the task runs/],
    ['a private field', /"counter.#count".*counted while the task runs/],
    ['a Set that only a callback of a package reaches', /"schema.*"seen".*changed while the task runs/],
    ['a global of the application', /"hits".*counted while the task runs/],
    ['a variable that nothing declares', /"i".*never declared. Declare it/],
    ['a Subject in a field', /"app.events".*Subject.*belongs to the calling thread/],
    ['the listeners of an emitter', /"bus._events".*listeners/],
    ['a pending promise', /"later".*Await it before/],
    ['a native object', /"formula".*Script.*perWorker/],
    ['a stream behind an export', /"note", which uses "log".*belongs to the calling thread/],
    ['a counter in another file', /"numbered", which uses "calls".*counted while the task runs/],
  ])('refuse %s', (name, message) => {
    expect(report.refused[name]).toMatchObject({
      code: 'ERR_NOT_SELF_CONTAINED',
      message: expect.stringMatching(message),
    });
  });

  it("name the user's file and line in a stack", () => {
    const frame = (name: string) => report.refused[name].stack.split('\n')[1];
    expect(frame('an error in a helper')).toBe(`    at reject (${app('lib/text.mjs')}:6:9)`);
    const lines = readFileSync(app('cases.mjs'), 'utf8').split('\n');
    const lineOf = (name: string) => lines[Number(/cases\.mjs:(\d+):\d+\)?$/.exec(frame(name))?.[1]) - 1];
    expect(lineOf('an error in a task with no closure')).toContain('throw new Error(`bad');
    expect(lineOf('an error in a task of one line')).toContain('x.missing.length');
    expect(lineOf('an error in a method with a private field')).toContain('this.#value.length');
  });
});

it('copies an instance and a package in a minified bundle', async () => {
  const bundle = fileOf('app.mjs', '');
  buildSync({
    entryPoints: [app('bundled.mjs')],
    outfile: bundle,
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
  });
  expect(await node(bundle)).toEqual({
    code: 0,
    stdout: 'a_1\n<p>1</p>\n\n8\n',
    stderr: '',
  });
});

it('works while a debugger can attach', async () => {
  expect((await node('--inspect=127.0.0.1:0', app('double.mjs'))).stdout).toBe('8 8\n');
});

it('refuses only an outer variable where the inspector is forbidden', async () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const { stdout } = await node(permission, '--allow-fs-read=*', '--allow-worker', app('double.mjs'));
  expect(stdout).toBe('8 ERR_NOT_SELF_CONTAINED\n');
});
