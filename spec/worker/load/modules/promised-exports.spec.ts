import { lastValueFrom, toArray } from 'rxjs';
import { inlineExecutor, parallelMap, pull, threadPool, workerModule } from '../../../../src/index.js';
import { temporaryProject } from './project';

const project = temporaryProject();
const LATER = 'const later = (make) => new Promise((resolve) => setImmediate(resolve)).then(make);';
const NO_TABLE = "() => { throw new RangeError('no table'); }";

describe.each([
  ['threads', threadPool({ threads: 1 })],
  ['inline', inlineExecutor()],
])('a promised task on the %s executor', (executorName, executor) => {
  afterAll(() => executor.close());

  function run(file: string, text: string, name: string) {
    const work = workerModule(project.write(`${executorName}-${file}`, LATER + text));
    return lastValueFrom(pull([1, 2]).pipe(parallelMap(work[name], { executor }), toArray()));
  }

  it.each([
    ['function.cjs', 'module.exports = later(() => (x) => x * 2);', 'default'],
    ['object.cjs', 'module.exports = later(() => ({ twice: (x) => x * 2 }));', 'twice'],
    ['both.cjs', 'module.exports = later(() => ({ twice: later(() => (x) => x * 2) }));', 'twice'],
    ['named.cjs', 'exports.twice = later(() => (x) => x * 2);', 'twice'],
    ['default.mjs', 'export default later(() => (x) => x * 2);', 'default'],
    ['named.mjs', 'export const twice = later(() => (x) => x * 2), never = new Promise(() => {});', 'twice'],
    ['library.cjs', 'module.exports = new (class { then(resolve) { resolve((x) => x * 2); } })();', 'default'],
    ['exports-then.cjs', 'module.exports = { then() {}, twice: (x) => x * 2 };', 'twice'],
  ])('runs from %s', async (file, text, name) => {
    expect(await run(file, text, name)).toEqual([2, 4]);
  });

  it.each([
    ['rejects.cjs', `module.exports = later(${NO_TABLE});`, /did not load: no table/],
    ['rejects.mjs', `export const twice = later(${NO_TABLE});`, /did not load: no table/],
    ['rejected.cjs', "exports.twice = Promise.reject(new Error('no table'));", /did not load: no table/],
    ['number.mjs', 'export const twice = later(() => 2);', /"twice" .* is a promise of 2\. Resolve it with the task/],
    ['nothing.cjs', 'module.exports = later(() => {});', /exports no function "twice"/],
  ])('gives the cause for %s', async (file, text, message) => {
    await expect(run(file, text, 'twice')).rejects.toMatchObject({
      code: 'ERR_TASK_LOAD',
      message: expect.stringMatching(message),
    });
  });
});
