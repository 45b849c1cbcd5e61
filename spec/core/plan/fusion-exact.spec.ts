import { join } from 'node:path';
import fc from 'fast-check';
import { map, type Observable } from 'rxjs';
import {
  parallelFilter,
  parallelFlatMap,
  parallelMap,
  parallelReduce,
  pull,
  pullJsonLines,
  threadPool,
  workerModule,
} from '../../../src/index.js';
import { TIMEOUT } from '../../support/resources.js';
import { outcomeOf, upTo } from '../../support/streams.js';

// Random chains, run three ways: fused, with an operator between the stages that keeps them apart, and by a plain loop.

type Fault = 'throw' | 'exit' | 'hang';
interface Stage {
  kernel: 'map' | 'filter' | 'flatMap';
  readsIndex: boolean;
  async: boolean;
  salt: number;
  /** The stage fails in this way for values that leave `salt` when divided by `every`. */
  fault: Fault | undefined;
  every: number;
  recovers: boolean;
}

const executor = threadPool({ threads: 2 });
afterAll(() => executor.close());

const BODIES = {
  map: 'return (x * 3 + salt + INDEX) % 1009',
  filter: 'return (x + salt + INDEX) % 3 > 0',
  flatMap: 'return Array.from({ length: (x + salt) % 3 }, (_, k) => x + k + INDEX)',
};
const FAULTS = { throw: 'throw new RangeError(`bad ${x}`)', exit: 'process.exit(1)', hang: 'for (;;);' };
const CODES = { exit: 'ERR_WORKER_DIED', hang: 'ERR_TIMEOUT' };

/** Made from text, so that a task that does not read its index really does not. */
function taskOf({ kernel, readsIndex, async, fault }: Partial<Stage>): any {
  const failing = fault ? `if (x % every === salt) ${FAULTS[fault]};` : '';
  const body = BODIES[kernel!].replace('INDEX', readsIndex ? 'index' : '0');
  return new Function(`return ${async ? 'async' : ''} (x, index, { salt, every }) => { ${failing} ${body} }`)();
}

const standIns = (value: number, index: number): number[] => [value + index, index].slice(0, value % 3);

function operatorOf(stage: Stage): any {
  const operator: any = { map: parallelMap, filter: parallelFilter, flatMap: parallelFlatMap }[stage.kernel];
  return operator(taskOf(stage), {
    executor,
    context: stage,
    timeout: stage.fault === 'hang' ? TIMEOUT : undefined,
    recover: stage.recovers ? (_, value, index) => standIns(value, index) : undefined,
  });
}

/** What the stages give when each takes all of its input in turn. The last failure in a chain comes first in its output. */
function serial(input: { values: number[]; error?: string }, stages: Stage[]): { values: number[]; error?: string } {
  return stages.reduce(({ values, error }, stage) => {
    const task = taskOf({ kernel: stage.kernel, readsIndex: stage.readsIndex });
    const output: number[] = [];
    for (const [index, value] of values.entries()) {
      const result = task(value, index, stage);
      if (!stage.fault || value % stage.every !== stage.salt) {
        output.push(...(stage.kernel === 'filter' ? (result ? [value] : []) : [result].flat()));
      } else if (stage.recovers) {
        output.push(...standIns(value, index));
      } else {
        return { values: output, error: `${CODES[stage.fault] ?? `bad ${value}`} at ${index}` };
      }
    }
    return { values: output, error };
  }, input);
}

async function run(source: Observable<unknown>, operators: any[]): Promise<{ values: unknown[]; error?: string }> {
  const { values, error } = await outcomeOf(operators.reduce((stream, operator) => stream.pipe(operator), source));
  if (!error) return { values };
  const cause = error.code === 'ERR_INPUT' ? /line \d+/.exec(error.message) : (error.code ?? error.message);
  return { values, error: `${cause} at ${error.itemIndex}` };
}

const chains = (faults: (Fault | undefined)[], every: number[], most: number) =>
  fc.record({
    length: fc.noBias(fc.nat(most)),
    source: fc.constantFrom('array', 'jsonLines', 'badJsonLines'),
    folds: fc.boolean(),
    stages: fc.array(
      fc.record<Stage>({
        kernel: fc.constantFrom('map', 'filter', 'flatMap'),
        readsIndex: fc.constantFrom(false, false, true),
        async: fc.boolean(),
        salt: fc.nat(4),
        fault: fc.constantFrom(...faults),
        every: fc.constantFrom(...every),
        recovers: fc.constantFrom(true, true, false),
      }),
      { minLength: 1, maxLength: 4 },
    ),
  });

it.each([
  ['throw', chains([undefined, 'throw'], [7, 101, 997], 3000), 80],
  ['kill their worker', chains([undefined, 'exit'], [97], 60), 8],
  ['time out', chains([undefined, undefined, 'hang'], [97], 60), 4],
])('fused, apart and serial agree, with tasks that %s', (_, arbitrary, numRuns) =>
  fc.assert(
    fc.asyncProperty(arbitrary, async ({ length, source, folds, stages }) => {
      const values = upTo(length).map((k) => k + 70);
      const open = (): Observable<unknown> =>
        source === 'array'
          ? pull(values)
          : pullJsonLines(async function* () {
              // Many small pieces make many blocks. The blank lines set line numbers apart from indexes.
              for (let k = 0; k < length; k += 20) yield `${values.slice(k, k + 20).join('\n\n')}\n\n`;
              if (source === 'badJsonLines') yield '{oops\n1\n';
            });
      const error = source === 'badJsonLines' ? `line ${2 * length + 1} at ${length}` : undefined;
      const wanted: { values: unknown[]; error?: string } = serial({ values, error }, stages);
      const operators = stages.map(operatorOf);
      if (folds) {
        const append = (list: number[], x: number) => (list.push(x), list);
        operators.push(parallelReduce(append, [], (left, right) => left.concat(right), { executor }));
        wanted.values = wanted.error ? [] : [wanted.values];
      }
      expect(await run(open(), operators)).toEqual(wanted);
      expect(
        await run(
          open(),
          operators.flatMap((operator) => [map((x) => x), operator]),
        ),
      ).toEqual(wanted);
    }),
    { seed: Number(process.env.FUSION_SEED ?? 1), numRuns, endOnFailure: true },
  ),
);

const KINDS_THAT_CROSS = 'plain bytes holes error bare symbolKey hiddenKey getter frozen noPrototype cycle map'.split(
  ' ',
);
const KINDS = [...KINDS_THAT_CROSS, 'secret', 'callable', 'url', 'symbol'];

// A dear stage makes the workers hand values back, as does a death.
it.each([
  ['throw', chains([undefined, 'throw'], [7, 101], 400), 60],
  ['kill their worker', chains([undefined, 'exit'], [97], 40), 10],
])('a value of any kind passes between fused stages whole, with tasks that %s', (_, arbitrary, numRuns) => {
  const work: any = workerModule(join(__dirname, 'fusion-kinds.mjs'));
  const someKinds = fc.shuffledSubarray(KINDS, { minLength: 1, maxLength: 4 });
  return fc.assert(
    fc.asyncProperty(arbitrary, someKinds, fc.nat(7), async ({ length, source, stages: given }, chosen, dear) => {
      const stages = given.map((stage) => ({ ...stage, readsIndex: false }));
      const isAsked = stages.some(({ fault, recovers }) => fault && recovers);
      const kinds = isAsked ? ['plain', ...chosen.filter((kind) => KINDS_THAT_CROSS.includes(kind))] : chosen;
      const operators = stages.map((stage, place) => {
        const operator: any = { map: parallelMap, filter: parallelFilter, flatMap: parallelFlatMap }[stage.kernel];
        const recover = stage.recovers ? (_, value, index) => standIns(value.n ?? value, index) : undefined;
        return operator(work[stage.kernel], {
          executor,
          context: { ...stage, kinds, ms: place === dear ? 0.2 : 0 },
          recover,
        });
      });
      const [wrap, unwrap] = [work.wrap, work.unwrap].map((task) =>
        parallelMap(task, { executor, context: { kinds } }),
      );
      const values = upTo(length).map((k) => k + 70);
      const input = source === 'array' ? pull(values) : pullJsonLines(new Blob([values.join('\n')]));
      expect(await run(input, [wrap, ...operators, unwrap])).toEqual(serial({ values }, stages));
    }),
    { seed: Number(process.env.FUSION_SEED ?? 1), numRuns, endOnFailure: true },
  );
});
