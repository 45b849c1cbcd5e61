import { temporaryProject } from './project';

const project = temporaryProject();

const ESM = `
  import { isMainThread } from 'node:worker_threads';
  import { lastValueFrom, toArray } from 'rxjs';
  import { parallelMap, pull, threadPool, workerModule } from 'rxjs-parallel';
  export const square = (x) => x * x;
  export const squareTwice = async (x) => (await run('square', [x * x]))[0];
  const work = workerModule(import.meta.url);`;
const COMMONJS = `
  const { isMainThread } = require('node:worker_threads');
  const { lastValueFrom, toArray } = require('rxjs');
  const { parallelMap, pull, threadPool, workerModule } = require('rxjs-parallel');
  exports.square = (x) => x * x;
  const work = workerModule(__filename);`;
// One thread for each pool, so that a failure is a chain of threads and not a tree.
const STREAMS = `
  const executor = threadPool({ threads: 1 });
  const squares = pull([1, 2, 3]).pipe(parallelMap(work.square, { executor }), toArray());
  const run = (name, items) => lastValueFrom(pull(items).pipe(parallelMap(work[name], { executor }), toArray()));
  const report = (error) => isMainThread && console.log(error.code, error.message);`;

const REFUSAL = /^ERR_TASK_LOAD .*script-\d+\.[cm]js did not load: the file runs its own tasks.*isMainThread.*\n$/;

let scripts = 0;
const write = (head: string, body: string) =>
  project.write(`script-${scripts++}.${head === ESM ? 'mjs' : 'cjs'}`, head + STREAMS + body);

describe('a script that names its own file in workerModule', () => {
  it.each([
    ['awaits its stream', ESM, 'await lastValueFrom(squares);'],
    ['subscribes with no error handler', ESM, 'squares.subscribe();'],
    ['is CommonJS, and leaves a promise unhandled', COMMONJS, 'lastValueFrom(squares);'],
  ])('is refused if it %s', async (_, head, body) => {
    const { code, stderr } = await project.node(write(head, body));
    expect(code).toBe(1);
    expect(stderr).toMatch(/ParallelError: The module .* did not load: the file runs its own tasks[^]*'ERR_TASK_LOAD'/);
  });

  it('is told the cause if its error handler ends the worker', async () => {
    const body = `lastValueFrom(squares).catch((error) => {
      console.error(error.code, error.message);
      process.exit(1);
    });`;
    const { code, stderr } = await project.node(write(COMMONJS, body));
    expect(code).toBe(1);
    expect(stderr).toMatch(/^ERR_TASK_LOAD .*runs its own tasks/m);
  });

  it('is refused each time, though it catches the error', async () => {
    const script = write(
      ESM,
      'await lastValueFrom(squares).catch(() => {}); await lastValueFrom(squares).catch(report);',
    );
    expect(await project.node(script)).toEqual({ code: 0, stdout: expect.stringMatching(REFUSAL), stderr: '' });
  });

  it('is refused where another file is the entry script', async () => {
    const entry = project.write('entry.mjs', `import '${write(ESM, 'await lastValueFrom(squares).catch(report);')}';`);
    expect(await project.node(entry)).toEqual({ code: 0, stdout: expect.stringMatching(REFUSAL), stderr: '' });
  });

  it('starts no threads from a worker, where its stream starts after it has loaded', async () => {
    // In the worker, the task waits for the stream that the top-level code starts, and gives its error.
    const body = `
      const outcome = new Promise(setImmediate).then(() => run('outcomeInWorker', [1])).catch((error) => error.code);
      exports.outcomeInWorker = () => outcome;
      if (isMainThread) outcome.then(console.log);`;
    expect(await project.node(write(COMMONJS, body))).toEqual({ code: 0, stdout: "[ 'ERR_TASK_LOAD' ]\n", stderr: '' });
  });

  it.each([
    ['ESM', ESM],
    ['CommonJS', COMMONJS],
  ])('runs as %s if only the subscription is under isMainThread', async (_, head) => {
    const script = write(head, 'if (isMainThread) squares.subscribe(console.log);');
    expect(await project.node(script)).toEqual({ code: 0, stdout: '[ 1, 4, 9 ]\n', stderr: '' });
  });

  it('may run its own tasks from a task', async () => {
    const script = write(ESM, "if (isMainThread) console.log(await run('squareTwice', [2, 3]));");
    expect(await project.node(script)).toEqual({ code: 0, stdout: '[ 16, 81 ]\n', stderr: '' });
  });
});
