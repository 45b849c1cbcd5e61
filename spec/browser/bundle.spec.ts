import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';

const root = join(__dirname, '../..');

/** What importing `names` adds to a minified bundle for browsers. A Node import would fail to resolve. */
async function added(
  names: string,
  from = 'rxjs-parallel',
): Promise<{ code: string; gzipped: number; files: string[] }> {
  const stdin = { contents: `export ${names} from '${from}';`, resolveDir: root };
  const options = { bundle: true, minify: true, format: 'esm', platform: 'browser' } as const;
  const { outputFiles, metafile } = await build({
    ...options,
    stdin,
    external: ['rxjs'],
    write: false,
    metafile: true,
  });
  const [{ inputs }] = Object.values(metafile.outputs);
  const files = Object.keys(inputs).filter((file) => inputs[file].bytesInOutput > 0);
  return { code: outputFiles[0].text, gzipped: gzipSync(outputFiles[0].contents, { level: 9 }).length, files };
}

it('adds at most 38.5 kB for parallelMap and pull, the embedded worker included', async () => {
  const { gzipped, files } = await added('{ parallelMap, pull }');
  expect(files).toContainEqual(expect.stringContaining('web-script'));
  expect(gzipped).toBeLessThanOrEqual(38_500);
});

it('adds at most 27.5 kB for them with the plugin, and no embedded worker', async () => {
  const { gzipped, files } = await added('{ parallelMap, pull, $lift }', './dist/lifted/index.js');
  expect(files).not.toContainEqual(expect.stringContaining('web-script'));
  expect(gzipped).toBeLessThanOrEqual(27_500);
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
