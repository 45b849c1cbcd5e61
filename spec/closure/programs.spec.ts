import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { fileOf } from '../faults/helpers.js';
import { node } from '../faults/program.js';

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
    ['a property', /"sums".*changed while the task runs/],
    ['a typed array', /"counts".*setup/],
    ['a typed array with a property of its own', /"image".*cannot be copied/],
    ['a list that may also be replaced', /"recent".*changed while the task runs/],
    ['a static field', /"Id.last".*changed while the task runs/],
    ['a property of the task', /"tally".*changed while the task runs/],
    ['a RegExp that keeps its place', /"digit".*changed while the task runs/],
    ['a variable that the calling thread assigns', /"factor".*calling thread changed/],
    ['data that the calling thread changes', /"known".*calling thread changed/],
    ['a Map keyed by objects', /"owners".*keyed by objects/],
    ['an instance in the entry script', /"ownFormat".*NumberFormat.*setup/],
    ['the this around an arrow function', /"this".*constant/],
    ['a stream behind an export', /"note", which uses "log".*belongs to the calling thread/],
    ['an instance that was filled after its file loaded', /"index".*another value.*index\.mjs/],
    ['a setting that a loaded file would lose', /"money", which uses "rate".*another value/],
    ['a counter in a loaded file', /"numbered", which uses "calls".*changed while the task runs/],
    ['a package that this file configures', /"dayjs".*cases\.mjs:\d+.*file of its own/],
  ])('refuse %s', (name, message) => {
    expect(report.refused[name]).toMatchObject({
      code: 'ERR_NOT_SELF_CONTAINED',
      message: expect.stringMatching(message),
    });
  });

  it("name the user's file and line in a stack", () => {
    const frame = (name: string) => report.refused[name].stack.split('\n')[1];
    expect(frame('an error in a helper')).toBe(`    at reject (${app('lib/text.mjs')}:6:9)`);
    expect(frame('an error in a task with no closure')).toMatch(/cases\.mjs:\d{3}:13\)?$/);
  });
});

it('copies an instance in a minified bundle, and says to leave out a package that cannot be copied', async () => {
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
    stdout: expect.stringMatching(/^a_1\n.*mark that as external/),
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
