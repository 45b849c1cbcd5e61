import { join } from 'node:path';
import { inlineExecutor, threadPool, workerModule } from '../../src/index.js';
import { manualExecutor } from '../../src/testing.js';
import { turn } from './cases.js';
import { stateChecks } from './state-suite.js';
import { contractChecks, type Subject } from './suite.js';
import * as tasks from './tasks.js';

const moduleTasks = workerModule<typeof tasks>(join(__dirname, 'tasks.ts'));
// For a longer search: CONTRACT_RUNS=2000 CONTRACT_SEED=7 npx jest spec/contract
const seed = Number(process.env.CONTRACT_SEED ?? 1);

function contract(name: string, subject: Subject, around = (run: () => Promise<void>): Promise<void> => run()): void {
  describe(name, () => {
    afterAll(() => subject.executor.close());
    const runs = Number(process.env.CONTRACT_RUNS ?? subject.runs);
    const checks = [contractChecks, stateChecks].flatMap((checksOf) => checksOf({ ...subject, runs, seed }));
    for (const check of checks) it(check.name, () => around(check.run));
  });
}

it('the suite fails a subject whose results are wrong', async () => {
  const wrong = { ...tasks, convert: () => 0, passes: () => true, expand: function* () {}, append: () => [] };
  const checks = contractChecks({ executor: inlineExecutor(), tasks: wrong, runs: 60, endlessGenerators: false });
  for (const check of checks) await expect(check.run()).rejects.toThrow(/expected .*\n +got /);
});

const manual = manualExecutor();

/** Runs the waiting slices in a seeded random order, some of them side by side, until `run` ends. */
async function shuffled(run: () => Promise<void>): Promise<void> {
  let state = seed;
  const random = (below: number): number => (state = (state * 48_271) % 2_147_483_647) % below;
  let ended = false;
  const running = run().finally(() => (ended = true));
  running.catch(() => undefined);
  while (!ended) {
    const { pending } = manual;
    if (pending.length === 0 || random(16) === 0) await turn();
    else await Promise.race([manual.run(pending[random(pending.length)]), undefined]);
  }
  return running;
}

contract('threadPool, inline tasks', { executor: threadPool({ threads: 3 }), tasks, runs: 15 });
contract('threadPool, module tasks', { executor: threadPool({ threads: 2 }), tasks: moduleTasks, runs: 6 });
contract('threadPool of one thread', { executor: threadPool({ threads: 1 }), tasks, runs: 8 });
contract('inlineExecutor', { executor: inlineExecutor(), tasks, runs: 30 });
contract('manualExecutor, in random order', { executor: manual, tasks, runs: 40 }, shuffled);
