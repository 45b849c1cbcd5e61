import { ISOLATED, useBrowser } from './browser.js';
import type { Kit } from './page/main.js';
import { useSite } from './site.js';

declare const kit: Kit;

const open = useBrowser();

describe.each([
  ['with shared memory', ISOLATED, 'browser'],
  ['without shared memory', {}, 'browser'],
  ['in the split build', {}, 'split'],
] as const)('Web Workers, %s', (_, headers, variant) => {
  const site = useSite(headers, {}, variant);

  it.each([
    ['inline', 3, 8],
    ['inline', 1, 3],
    ['served', 2, 4],
    ['imported', 2, 2],
  ] as const)('pass the contract suite with %s tasks on %i threads', async (kind, threads, runs) => {
    const { page, complaints } = await open(site.url);
    const { names, failures } = await page.evaluate(
      async ({ kind, threads, runs }) => {
        const executor = kit.threadPool({ threads });
        const checks = kit.contractChecks({
          executor,
          runs,
          seed: runs,
          tasks: kind === 'inline' ? kit.inlineTasks : kit[kind](),
        });
        const failures: string[] = [];
        for (const { name, run } of checks) await run().catch((error) => failures.push(`${name}: ${error.message}`));
        await executor.close();
        return { names: checks.map(({ name }) => name), failures };
      },
      { kind, threads, runs },
    );
    expect(failures).toEqual([]);
    expect(complaints).toEqual([]);
    expect(names.length).toBeGreaterThan(20);
    expect(names.some((name) => name.includes('shared memory'))).toBe(headers === ISOLATED);
  });
});
