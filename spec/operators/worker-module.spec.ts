import fc from 'fast-check';
import { fileURLToPath } from 'node:url';
import { checkTask, type ModuleRef, type ModuleTask } from '../../src/core/plan/task.js';
import { workerModule } from '../../src/operators/worker-module.js';

interface Work {
  score(line: string): number;
  then(): void;
  limit: number;
}

const refOf = (task: unknown): ModuleRef => checkTask('spec', task) as ModuleRef;

describe('workerModule', () => {
  it('gives each exported function as a typed task', () => {
    const work = workerModule<Work>(new URL('file:///app/work.js'));
    const score: ModuleTask<(line: string) => number> = work.score;
    expect(refOf(score)).toEqual({ url: 'file:///app/work.js', name: 'score' });
    expect(work.score).toBe(score);
    // @ts-expect-error: a misspelt export
    void work.scor;
    // @ts-expect-error: not a function
    void work.limit;
    // @ts-expect-error: never a task
    expect(work.then).toBeUndefined();
  });

  it('types a promised export, and a promised module.exports, as the task', () => {
    type Score = (line: string) => number;
    const tasks: ModuleTask<Score>[] = [
      workerModule<{ score: Promise<Score> }>('/app/work.js').score,
      workerModule<Promise<{ score: Score }>>('/app/work.js').score,
      workerModule<Promise<Score>>('/app/work.js').default,
    ];
    expect(tasks.map((task) => refOf(task).name)).toEqual(['score', 'score', 'default']);
    // @ts-expect-error: not a promise of a function
    void workerModule<{ limit: Promise<number> }>('/app/work.js').limit;
  });

  it('can be awaited, and is not itself a task', async () => {
    const work = workerModule<Work>('/app/work.js');
    expect((await Promise.resolve(work)) === work).toBe(true);
    expect(() => refOf(work)).toThrow(/work\.default/);
  });

  it('turns any POSIX path into the URL of that file', () => {
    const segment = fc.string({ unit: fc.constantFrom(...'ab #é?%2e\\\t\n:&😀'), minLength: 1 });
    fc.assert(
      fc.property(fc.array(segment, { minLength: 1 }), (segments) => {
        const path = `/x/${segments.join('/')}`;
        expect(fileURLToPath(refOf(workerModule<Work>(path).score).url, { windows: false })).toBe(path);
      }),
      { seed: 1 },
    );
  });

  it.each([
    ['C:\\a b#é\\work.js', 'file:///C:/a%20b%23%C3%A9/work.js'],
    ['c:/work.js', 'file:///c:/work.js'],
    ['\\\\server\\share\\work.js', 'file://server/share/work.js'],
    ['\\\\?\\C:\\work.js', 'file:///C:/work.js'],
    ['\\\\?\\UNC\\server\\share\\work.js', 'file://server/share/work.js'],
    ['https://example.com/work.js', 'https://example.com/work.js'],
  ])('takes %s', (location, url) => {
    expect(refOf(workerModule<Work>(location).score).url).toBe(url);
  });

  it.each([
    ['./work.js'],
    ['work'],
    [''],
    ['x => x'],
    ['data:text/javascript,1'],
    [new URL('javascript:1')],
    ['node:fs'],
    ['http://'],
    [null],
    [{}],
  ])('refuses %p', (location) => {
    expect(() => workerModule(location as string)).toThrow(/^workerModule: expected an absolute path/);
  });

  it('says what to do with the URL that Next.js makes under webpack', () => {
    expect(() => workerModule({ href: '/_next/static/media/work.1.mjs' })).toThrow(/process\.cwd\(\).*setups\.md/);
  });

  it('keeps a function that makes a Worker, without calling it', () => {
    const spawn = jest.fn();
    expect(refOf(workerModule<Work>(spawn).score)).toEqual({ url: '', name: 'score', spawn });
    expect(spawn).not.toHaveBeenCalled();
  });
});
