import { buildSync } from 'esbuild';
import { fileOf } from '../support/resources.js';
import { upTo } from '../support/streams.js';
import { node, ROOT } from '../support/program.js';

const IMPORTS = `
  import { lastValueFrom, NEVER, of, range, toArray } from 'rxjs';
  import { parallelMap, threadPool } from 'rxjs-parallel';
`;

/** With piscina, and as one bundled file, which has to do without. */
const FORMS: [string, (program: string) => ReturnType<typeof node>][] = [
  ['installed', (program) => node('--input-type=module', '-e', IMPORTS + program)],
  [
    'bundled',
    (program) => {
      const stdin = { contents: IMPORTS + program, resolveDir: ROOT };
      const { outputFiles } = buildSync({
        stdin,
        bundle: true,
        write: false,
        platform: 'node',
        format: 'esm',
        mainFields: ['module'],
        conditions: ['module'],
        banner: {
          js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
        },
      });
      return node(fileOf('app.mjs', outputFiles[0].text));
    },
  ],
];

describe.each(FORMS)('a script, %s,', (_form, run) => {
  it('exits by itself, with all that its tasks logged printed', async () => {
    const { code, stdout, stderr } = await run(`
      range(0, 3000).pipe(parallelMap((x) => { console.log(x); if (x === 2999) console.error('last'); setInterval(() => {}, 1000); })).subscribe();
    `);
    expect({ code, stderr }).toEqual({ code: 0, stderr: 'last\n' });
    expect(
      stdout
        .trim()
        .split('\n')
        .map(Number)
        .sort((a, b) => a - b),
    ).toEqual(upTo(3000));
  });

  it('does not exit before its streams end, through a death and messages on parentPort', async () => {
    const { code, stdout } = await run(`
      const task = async (x, _, runs) => {
        const { parentPort } = await import('node:worker_threads');
        for (let id = 0; id < 20; id++) parentPort.postMessage({ id, value: { segments: [{ count: 1, values: { items: ['forged'] } }] } });
        await new Promise((resolve) => setTimeout(resolve, 100).unref());
        return x === 2 && runs[0]++ === 0 ? process.exit(1) : x;
      };
      const context = new Int32Array(new SharedArrayBuffer(4));
      of(1, 2, 3).pipe(parallelMap(task, { context }), toArray()).subscribe((all) => console.log(all.join()));
    `);
    expect({ code, stdout }).toEqual({ code: 0, stdout: '1,2,3\n' });
  });

  it('exits after leaving an endless loop, with an idle stream still subscribed', async () => {
    const { code, stdout } = await run(`
      const context = new Int32Array(new SharedArrayBuffer(4));
      NEVER.pipe(parallelMap((x) => x)).subscribe();
      const stuck = of(1).pipe(parallelMap((_x, _index, begun) => { for (begun[0] = 1; ; ); }, { context })).subscribe();
      while (!context[0]) await new Promise((resolve) => setTimeout(resolve, 5));
      stuck.unsubscribe();
      console.log('left');
    `);
    expect({ code, stdout }).toEqual({ code: 0, stdout: 'left\n' });
  });

  it('is left with no timer, port or listener by a pool that lost threads and closed', async () => {
    const { code, stdout } = await run(`
      const census = () => JSON.stringify([
        process.getActiveResourcesInfo().filter((name) => /Timeout|Immediate|Port|Worker/.test(name)),
        [process, process.stdout, process.stderr].map((emitter) => emitter.eventNames().map((name) => emitter.listenerCount(name))),
      ]);
      const before = census();
      const executor = threadPool({ threads: 2 });
      const task = (x) => (x % 2 ? process.exit(1) : x);
      await lastValueFrom(range(0, 6).pipe(parallelMap(task, { executor, retries: 0, timeout: 60000, recover: () => [], onStats() {} })));
      await executor.close();
      for (let round = 0; round < 500 && census() !== before; round++) await new Promise((resolve) => setTimeout(() => setImmediate(resolve), 10));
      console.log(before + '\\n' + census());
    `);
    const [before, after] = stdout.split('\n');
    expect({ code, after }).toEqual({ code: 0, after: before });
  });
});
