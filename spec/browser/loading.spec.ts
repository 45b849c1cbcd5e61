import { useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;
declare const gc: (options: object) => Promise<void>;

const open = useBrowser();
const DOUBLED = { values: [0, 2, 4] };
const refusal = (message: RegExp): object => ({
  values: [],
  error: { code: 'ERR_TASK_LOAD', message: expect.stringMatching(message) },
});

describe.each(['browser', 'split'] as const)('worker files and modules, in the %s build', (variant) => {
  const files = { 'malformed.js': 'export const = 1;', 'throws.js': 'throw new Error("no licence key");' };
  const site = useSite({}, files, variant);

  it.each([
    ['served', 'odd.worker.js?late', DOUBLED],
    ['served', 'odd.worker.js?promise', DOUBLED],
    ['served', 'odd.worker.js?chatty', DOUBLED],
    ['served', 'odd.worker.js?throws', refusal(/no licence key/)],
    ['served', 'odd.worker.js?late-throws', refusal(/no licence key/)],
    ['served', 'odd.worker.js?rejects', refusal(/no licence key/)],
    ['served', 'missing.js', refusal(/missing.*serveTasks/)],
    ['served', 'malformed.js', refusal(/did not start/)],
    ['imported', 'work.js', DOUBLED],
    ['imported', 'missing.js', refusal(/missing\.js did not load/)],
    ['imported', 'throws.js', refusal(/no licence key/)],
  ] as const)('%s %s gives the same ending twice', async (kind, file, wanted) => {
    const { page, complaints } = await open(site.url);
    const endings = await page.evaluate(
      async ({ kind, file }) => {
        const doubled = kit.upTo(3).pipe(kit.parallelMap(kit[kind](file).double));
        return [await kit.ending(doubled), await kit.ending(doubled)];
      },
      { kind, file },
    );
    expect(endings).toEqual([wanted, wanted]);
    expect(complaints.filter((text) => text.includes('rxjs-parallel'))).toEqual([]);
  });

  it('gives up on a file that never calls serveTasks', async () => {
    const { page } = await open(site.url);
    await page.clock.install();
    const spawned = page.waitForEvent('worker');
    const ending = page.evaluate(() =>
      kit.ending(kit.upTo(3).pipe(kit.parallelMap(kit.served('odd.worker.js?silent').double))),
    );
    await spawned;
    await page.clock.fastForward(30_000);
    expect(await ending).toEqual(refusal(/no answer in 30 s.*serveTasks/));
  });

  it('refuses a missing export, and a function that makes no worker', async () => {
    const { page } = await open(site.url);
    const endings = await page.evaluate(() => {
      const tasks = [(kit.served() as any).treble, kit.workerModule(() => ({})).double];
      return Promise.all(tasks.map((task) => kit.ending(kit.upTo(3).pipe(kit.parallelMap(task)))));
    });
    expect(endings).toEqual([
      refusal(/no function "treble".*double/),
      refusal(/expected a function that returns a Worker/),
    ]);
  });

  it('refuses to serve on the page', async () => {
    const { page, complaints } = await open(site.url);
    await page.addScriptTag({ type: 'module', url: 'work.worker.js' });
    while (complaints.length === 0) await page.waitForTimeout(20);
    expect(complaints[0]).toMatch(/serveTasks: this is not a Web Worker/);
  });

  it("keeps a module's workers between streams, until nothing can name it", async () => {
    const { page } = await open(site.url);
    const ids = await page.evaluate(async () => {
      const id = kit.upTo(1).pipe(kit.parallelMap(kit.served().workerId));
      const first = await kit.rx.lastValueFrom(id);
      await gc({ type: 'major', execution: 'async' });
      return [first, await kit.rx.lastValueFrom(id)];
    });
    expect(ids[1]).toBe(ids[0]);
    for (let tries = 0; tries < 200 && page.workers().length > 0; tries++) {
      await page.evaluate(() => gc({ type: 'major', execution: 'async' }));
      await page.waitForTimeout(50);
    }
    expect(page.workers()).toHaveLength(0);
  });
});

describe.each([
  [
    "default-src 'self'",
    refusal(/Content-Security-Policy forbids blob:.*module task/),
    refusal(/blob:.*plugin.*workerModule/),
  ],
  [
    "default-src 'self'; worker-src 'self' blob:",
    refusal(/forbids eval.*Content-Security-Policy.*module task/),
    DOUBLED,
  ],
  ["default-src 'self' 'unsafe-eval'; worker-src 'self' blob:", DOUBLED, DOUBLED],
])('under the policy %s', (policy, inline, imported) => {
  const site = useSite({ 'Content-Security-Policy': policy });

  it('runs a worker file, and breaks no rule', async () => {
    const { page, complaints } = await open(site.url);
    expect(await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap(kit.served().double))))).toEqual(
      DOUBLED,
    );
    expect(complaints).toEqual([]);
  });

  it('runs other tasks, or says what blocks them', async () => {
    const { page } = await open(site.url);
    expect(await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap((x) => x * 2))))).toEqual(inline);
    expect(await page.evaluate(() => kit.ending(kit.upTo(3).pipe(kit.parallelMap(kit.imported().double))))).toEqual(
      imported,
    );
  });
});

describe('a worker file beside inline code', () => {
  const site = useSite();

  it('is refused by name', async () => {
    const { page } = await open(site.url);
    const endings = await page.evaluate(() => {
      const work = kit.served();
      const operators = [
        kit.parallelMap(work.double, { setup: () => 1 }),
        kit.parallelMap(work.double, { teardown: () => 1 }),
        kit.parallelMap((x: number) => x, { setup: work.workerId }),
      ];
      return Promise.all(operators.map((operator) => kit.ending(kit.upTo(2).pipe(operator))));
    });
    expect(endings.map(({ error }) => [error?.code, error?.message])).toEqual(
      ['setup', 'teardown', 'setup'].map((role) => [
        'ERR_TASK_LOAD',
        expect.stringMatching(`The ${role} cannot run beside the task`),
      ]),
    );
  });
});
