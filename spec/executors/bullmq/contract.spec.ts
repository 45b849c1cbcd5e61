import { join } from 'node:path';
import { workerModule } from '../../../src/index.js';
import { contractChecks, type Subject } from '../../contract/suite.js';
import { executorFor, startRedis, startWorker } from '../../support/cluster/harness.js';

const TASKS = join(__dirname, '../../contract/tasks.ts');
const subject = {
  tasks: workerModule<typeof import('../../contract/tasks.js')>(TASKS),
  runs: 6,
  endlessGenerators: false,
} as unknown as Subject;

beforeAll(async () => {
  const { url } = await startRedis();
  await Promise.all([startWorker(TASKS, url, 'contract'), startWorker(TASKS, url, 'contract', ['--threads', '2'])]);
  subject.executor = executorFor(url, 'contract');
});

describe('bullmqExecutor', () => {
  for (const { name, run } of contractChecks(subject)) it(name, run);
});
