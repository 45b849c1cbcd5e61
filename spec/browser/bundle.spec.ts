import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const root = join(__dirname, '../..');

const gzippedSize = (...texts: string[]): number =>
  texts.reduce((sum, text) => sum + gzipSync(text, { level: 9 }).length, 0);

/** A minified bundle for browsers that exports `names`. A Node import would fail to resolve. */
function bundle(names: string, from: string, conditions?: string[]) {
  return build({
    stdin: { contents: `export ${names} from '${from}';`, resolveDir: root },
    absWorkingDir: root,
    outdir: '.',
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    platform: 'browser',
    conditions,
    external: ['rxjs'],
    write: false,
    metafile: true,
  });
}

/** What importing `names` adds to a page. It has to be one file, or builds that can make no more would fail. */
async function added(
  names: string,
  from = 'rxjs-parallel',
): Promise<{ code: string; gzipped: number; files: string[] }> {
  const { outputFiles, metafile } = await bundle(names, from);
  expect(outputFiles).toHaveLength(1);
  const [{ inputs }] = Object.values(metafile.outputs);
  const files = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
  return { code: outputFiles[0].text, gzipped: gzippedSize(outputFiles[0].text), files };
}

it.each(['vite', 'webpack'])('adds at most 18 kB for parallelMap and pull with the plugin, in %s', (tool) => {
  const printed = execFileSync(process.execPath, [join(__dirname, 'plugin/size.mjs'), tool], { encoding: 'utf8' });
  const { atOnce, later } = JSON.parse(printed) as Record<string, string[]>;
  expect(String(atOnce)).toContain('parallelMap');
  expect(String([atOnce, later])).not.toContain('createObjectURL');
  expect(gzippedSize(...atOnce)).toBeLessThanOrEqual(18_000);
  expect(later).toHaveLength(1);
  expect(gzippedSize(...later)).toBeLessThanOrEqual(13_500);
});

it('adds at most 18 kB for them in the split build, and has the embedded worker in a file of its own', async () => {
  const { outputFiles } = await bundle('{ parallelMap, pull }', 'rxjs-parallel', ['rxjs-parallel-split']);
  const textsOf = (name: RegExp): string[] => outputFiles.filter(({ path }) => name.test(path)).map(({ text }) => text);
  const atOnce = textsOf(/(stdin|chunk-\w+)\.js$/);
  const later = textsOf(/pool-and-engine-\w+\.js$/);
  const embedded = textsOf(/embedded-workers-\w+\.js$/);
  expect([later.length, embedded.length, atOnce.length]).toEqual([1, 1, outputFiles.length - 2]);
  expect(String([atOnce, later])).not.toContain('createObjectURL');
  expect(gzippedSize(...atOnce)).toBeLessThanOrEqual(18_000);
  expect(gzippedSize(...later)).toBeLessThanOrEqual(13_500);
});

it('adds at most 38.5 kB for them as one file, the embedded worker included', async () => {
  const { gzipped, files } = await added('{ parallelMap, pull }');
  expect(files).toContainEqual(expect.stringContaining('web-script'));
  expect(gzipped).toBeLessThanOrEqual(38_500);
});

it('adds no worker code for orderedMergeMap', async () => {
  const { code, gzipped, files } = await added('{ orderedMergeMap }');
  expect(files.filter((file) => /\/(worker|executors)\//.test(file))).toEqual([]);
  expect(code).not.toMatch(/Worker/);
  expect(gzipped).toBeLessThanOrEqual(4_500);
});

it.each(['rxjs-parallel', 'rxjs-parallel/testing', 'rxjs-parallel/worker'])(
  'takes %s from the browser build alone',
  async (entry) => {
    const { files } = await added('*', entry);
    expect(files.length).toBeGreaterThan(0);
    expect(files.filter((file) => !file.includes('dist/browser/'))).toEqual([]);
  },
);

describe.each([
  ['the Node build', []],
  ['the browser build', ['--conditions=browser']],
])('on a server, %s', (_, flags) => {
  it('starts nothing until a subscription', () => {
    const program = `
      import { createHook } from 'node:async_hooks';
      await import('rxjs');
      const started = [];
      globalThis.Worker = class { constructor() { started.push('Web Worker'); } };
      createHook({ init: (_, type) => /WORKER|MESSAGEPORT|Timeout|Immediate/.test(type) && started.push(type) }).enable();
      const { parallelMap, pull, threadPool, workerModule } = await import('rxjs-parallel');
      await import('rxjs-parallel/worker');
      const work = workerModule(() => new Worker('work.js'));
      pull([1]).pipe(parallelMap(work.score, { executor: threadPool() }), parallelMap((x) => x));
      console.log(JSON.stringify(started));`;
    expect(
      execFileSync(process.execPath, [...flags, '--input-type=module', '-e', program], { cwd: root, encoding: 'utf8' }),
    ).toBe('[]\n');
  });
});
