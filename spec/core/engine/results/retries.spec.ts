import { Retries } from '../../../../src/core/engine/results/retries.js';
import { newJob } from '../../../../src/core/plan/job.js';

const job = newJob(10, ['a', 'b', 'c', 'd']);
const loss = (code: string, more = {}) => ({ at: 2, error: Object.assign(new Error(), { code }), ...more });
const summary = ({ jobs }: { jobs: any[] }) => jobs.map(({ start, count, lastTry }) => [start, count, lastTry]);

it('runs the culprit by itself, marks its last try, and then gives it up', () => {
  const retries = new Retries([2]);
  const after = () => retries.afterLoss(job, 0, loss('ERR_WORKER_DIED'));
  const others = [
    [10, 2, undefined],
    [13, 1, undefined],
  ];
  expect(summary(after())).toEqual([...others, [12, 1, false]]);
  expect(summary(after())).toEqual([...others, [12, 1, true]]);
  const last = after();
  expect([summary(last), last.failure]).toEqual([others, { error: expect.any(Error) }]);
});

it('forgets the deaths of an item that has finished', () => {
  const retries = new Retries([1]);
  retries.afterLoss(job, 0, loss('ERR_WORKER_DIED'));
  retries.finished(job, 3);
  expect(retries.afterLoss(job, 0, loss('ERR_WORKER_DIED')).failure).toBeUndefined();
});

it('does not retry a timeout, and blames no item for a death in a later step', () => {
  expect(new Retries([3]).afterLoss(job, 0, loss('ERR_TIMEOUT')).failure).toBeDefined();
  const { jobs } = new Retries([0, 1]).afterLoss(job, 0, loss('ERR_WORKER_DIED', { depth: 1 }));
  expect(jobs).toMatchObject([{ start: 10, count: 4, diedAt: 1 }]);
});
