import * as rx from 'rxjs';
import { Demand, findBulkWriter } from '../../../src/core/demand/demand.js';
import { keepDemand } from '../../../src/operators/keep-demand.js';
import { pull } from '../../../src/operators/pull.js';
import { endless, outcomeOf, until, watch, type Watch } from '../../support/streams.js';

type Pipeline = (source: rx.Observable<number>) => rx.Observable<unknown>;

const handWritten: Pipeline = (source) =>
  new rx.Observable((output) =>
    source.subscribe({
      next: (n) => output.next(n * 2),
      error: (error) => output.error(error),
      complete: () => output.complete(),
    }),
  );
const late = rx.timer(0);
const failLate = late.pipe(
  rx.map((): number => {
    throw new Error('late');
  }),
);

describe('demand through stock operators', () => {
  const passing: [string, Pipeline, number?][] = [
    ['map', rx.map((n) => n + 1)],
    ['filter', rx.filter((n) => n % 2 === 1), 6],
    ['scan', rx.scan((sum, n) => sum + n, 0)],
    ['take', rx.take(100)],
    [
      'tap and finalize',
      rx.pipe(
        rx.tap(() => {}),
        rx.finalize(() => {}),
      ),
    ],
    ['bufferCount', rx.bufferCount(4), 12],
    ['startWith', rx.startWith(-1), 2],
    ['defer', (source) => rx.defer(() => source)],
    ['merge', (source) => rx.merge(source, rx.NEVER)],
    ['zip', (source) => rx.zip(rx.range(0, 100), source)],
    ['takeUntil', rx.takeUntil(rx.NEVER)],
    ['observeOn', rx.observeOn(rx.queueScheduler)],
    ['subscribeOn', rx.subscribeOn(rx.asyncScheduler)],
    ['concat', (source) => rx.concat(late.pipe(rx.ignoreElements()), source)],
    ['switchMap', (source) => late.pipe(rx.switchMap(() => source))],
    ['mergeMap', (source) => late.pipe(rx.mergeMap(() => source))],
    ['concatMap', (source) => late.pipe(rx.concatMap(() => source))],
    ['catchError', (source) => failLate.pipe(rx.catchError(() => source))],
    [
      'retry',
      (source) => {
        const tries = [source, failLate];
        return rx.defer(() => tries.pop()!).pipe(rx.retry(1));
      },
    ],
    ['keepDemand', keepDemand(handWritten)],
    [
      'keepDemand within keepDemand',
      keepDemand(rx.pipe(keepDemand(handWritten) as rx.MonoTypeOperatorFunction<number>, handWritten)),
    ],
  ];

  it.each(passing.map(([name, pipeline, reads = 3]) => ({ name, pipeline, reads })))(
    'passes $name',
    async ({ pipeline, reads }) => {
      const counter = endless();
      const stage = await watch(pipeline(pull(counter).pipe(rx.take(1000))), 3).settled();
      expect([stage.values.length, counter.read]).toEqual([3, reads]);
      stage.allow(2);
      expect((await stage.settled()).values).toHaveLength(5);
      stage.unsubscribe();
      expect(counter.closed).toBe(1);
    },
  );

  it.each<[string, Pipeline]>([
    ['share', rx.share()],
    [
      'a Subject',
      (source) => {
        const subject = new rx.Subject();
        source.subscribe(subject);
        return subject;
      },
    ],
    ['an operator that subscribes with a plain observer', handWritten],
  ])('stops at %s', async (_, pipeline) => {
    const stage = watch(pipeline(pull(endless()).pipe(rx.take(50))), 3);
    await until(() => stage.state !== 'open');
    expect(stage.values).toHaveLength(50);
  });

  it.each<[string, rx.OperatorFunction<number, rx.Observable<number>>]>([
    ['groupBy', rx.groupBy(() => 0)],
    ['window', rx.window(rx.NEVER)],
  ])('does not come from a stage inside %s', async (_, split) => {
    const stages: Watch<number>[] = [];
    await outcomeOf(
      pull(endless()).pipe(
        rx.take(50),
        split,
        rx.tap((group) => stages.push(watch(group, 3))),
      ),
    );
    expect(stages[0].values).toHaveLength(50);
  });

  it.each<[string, Pipeline]>([
    ['concatMap', rx.concatMap(() => rx.NEVER)],
    ['mergeMap', rx.mergeMap(() => rx.NEVER, 2)],
    ['zip', rx.zipWith(rx.NEVER)],
    ['delay', rx.delay(1e6)],
    ['observeOn', rx.observeOn(rx.asyncScheduler, 1e6)],
  ])('cannot see the queue of %s', async (_, pipeline) => {
    const counter = endless();
    const stage = watch(pipeline(pull(counter).pipe(rx.take(50))), 3);
    await until(() => counter.closed === 1);
    expect([counter.read, stage.values.length]).toEqual([50, 0]);
    stage.unsubscribe();
  });

  it('leaves alone a subscription that is made inside a callback', async () => {
    let unrelated: Promise<unknown> | undefined;
    watch(
      rx.defer(() => ((unrelated = outcomeOf(pull([1, 2]))), rx.NEVER)),
      0,
    );
    expect(await unrelated).toEqual({ values: [1, 2] });
  });
});

describe('keepDemand', () => {
  it('never lets a bulk write go round the operator', () => {
    const found: unknown[] = [];
    const probe = new rx.Observable<number>((subscriber) => void found.push(findBulkWriter(subscriber)));
    const gate = new rx.Subject<void>();
    const stage = watch(gate.pipe(rx.switchMap(() => probe.pipe(keepDemand(handWritten)))), 0);
    stage.demand.bulk = { writeMany: (_items, _from, to) => to };
    gate.next();
    expect(found).toEqual([undefined]);
  });

  it('obeys a stage inside the operator, not the one after it', async () => {
    let inner!: Watch<number>;
    const operator: Pipeline = (source) => new rx.Observable(() => (inner = watch(source, 2)));
    const outer = watch(pull(endless()).pipe(rx.take(50), keepDemand(operator)), 10);
    expect((await inner.settled()).values).toEqual([0, 1]);
    outer.unsubscribe();
  });

  it('passes on values and errors, and refuses what is no operator', async () => {
    expect(
      await outcomeOf(
        rx
          .concat(
            rx.of(1),
            rx.throwError(() => 'bad'),
          )
          .pipe(keepDemand(handWritten)),
      ),
    ).toEqual({ values: [2], error: 'bad' });
    expect(() => keepDemand(5 as any)).toThrow('expected a function, got 5');
  });
});

describe('Demand', () => {
  it('gives waiters turns, and forgets one that cancels', () => {
    const demand = new Demand();
    const calls: string[] = [];
    const [a, b, c] = ['a', 'b', 'c'].map(
      (name) =>
        function waiter(): void {
          calls.push(name);
          demand.set(false);
          demand.wait(waiter);
        },
    );
    for (const waiter of [a, b, c]) demand.wait(waiter);
    demand.cancel(b);
    for (let k = 0; k < 4; k++) demand.set(true);
    expect(calls).toEqual(['a', 'c', 'a', 'c']);
  });
});
