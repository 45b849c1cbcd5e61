// What every executor has to pass with state, cancellation and chains of stages. Like suite.ts, it also runs in a page.
import fc from 'fast-check';
import { catchError, concatMap, defer, filter, map, of, reduce, type Observable } from 'rxjs';
import { parallelFilter, parallelFlatMap, parallelMap, parallelReduce, pull, pullLines } from '../../src/index.js';
import { cases, itemsOf, sourceOf, type Case } from './cases.js';
import { observe, same, type Check, type Subject } from './suite.js';
import * as serial from './tasks.js';

/** With `remote`, the executor is a cluster: it has no `partitionBy`, and completion does not wait for `teardown`. */
export function stateChecks(subject: Subject & { remote?: boolean }): Check[] {
  const { executor, tasks, runs = 20, seed = 1, patienceMs = 30_000, remote = false } = subject;
  const property = (name: string, test: (c: Case) => Promise<void>): Check => ({
    name,
    run: () =>
      fc.assert(fc.asyncProperty(cases(), test), {
        numRuns: runs,
        seed,
        timeout: patienceMs,
        endOnFailure: true,
        includeErrorInReport: true,
      }),
  });
  const withTally = (salt: number) => ({ executor, context: salt, setup: tasks.openTally });

  const everywhere = [
    property('the task gets the result of setup', async (c) => {
      const { salt } = c.context;
      const tally = await serial.openTally(salt);
      const source = sourceOf(itemsOf(c), c);
      same(
        'the output',
        await observe(source.pipe(parallelMap(tasks.addSalt, { ...c.limits, ...withTally(salt) })), c),
        await observe(sourceOf(itemsOf(c), c).pipe(map((item, index) => serial.addSalt(item, index, tally))), c),
      );
    }),
    property('a chain of stages matches its serial twin', (c) => checkChain(subject, c, false)),
    property('a chain after pullLines matches its serial twin', (c) => checkChain(subject, c, true)),
    {
      name: 'an error from setup ends the stream, and recover does not see it',
      async run() {
        const output = of(1).pipe(parallelMap(tasks.addSalt, { ...withTally(-1), recover: () => [] }));
        same('the output', await observe(output, {}), { values: [], error: 'RangeError: no tally at 0' });
      },
    },
    {
      name: 'the signal of an item fires when it times out',
      async run() {
        const options = { ...withTally(0), partitionBy: remote ? undefined : () => 0, concurrency: 1, timeout: 600 };
        const recover = (error: unknown) => [(error as { code: string }).code];
        const output = of(0, 1).pipe(parallelMap(tasks.waitForAbort, { ...options, abortable: true, recover }));
        const { values } = await observe(output, {});
        // On a cluster the second item may go to another worker, which has seen no abort.
        same('the output', remote ? values.slice(0, 1) : values, remote ? ['ERR_TIMEOUT'] : ['ERR_TIMEOUT', 1]);
      },
    },
  ];
  if (remote) return everywhere;
  return [
    ...everywhere,
    property('partitionBy matches a map over one shared state', async (c) => {
      const { salt } = c.context;
      const tally = await serial.openTally(salt);
      const partitionBy = (item: serial.Item) => JSON.stringify(item).length % (salt + 1);
      const options = { ...c.limits, ...withTally(salt), partitionBy };
      same(
        'the output',
        await observe(sourceOf(itemsOf(c), c).pipe(parallelMap(tasks.countKey, options)), c),
        await observe(sourceOf(itemsOf(c), c).pipe(map((item, index) => serial.countKey(item, index, tally))), c),
      );
    }),
    {
      name: "an error from teardown takes completion's place",
      async run() {
        const output = of(1).pipe(parallelMap(tasks.addSalt, { ...withTally(7), teardown: tasks.failToClose }));
        const error = 'RangeError: closed 7 after 0 aborts at undefined';
        same('the output', await observe(output, {}), { values: ['17'], error });
      },
    },
  ];
}

async function checkChain({ executor, tasks }: Subject, c: Case, fromText: boolean): Promise<void> {
  const refused = String(c.context.salt);
  const items = itemsOf(c);
  const source = (): Observable<serial.Item> => {
    if (!fromText) return sourceOf(items, c);
    return pullLines(async function* () {
      for (const item of items) yield `${serial.toText(item)}\n`;
    });
  };
  const recover = c.recovers ? (_: unknown, text: string, index: number) => [`${index}:${text}`] : undefined;
  const letters = source().pipe(
    parallelMap(tasks.toText, { executor }),
    parallelFilter(tasks.isEvenText, { executor }),
    parallelFlatMap(tasks.lettersOf, { executor, context: refused, recover }),
  );
  const serialLetters = (fromText ? pull(items.map(serial.toText)) : source()).pipe(
    map(serial.toText),
    filter(serial.isEvenText),
    concatMap((text, index) =>
      defer(() => serial.lettersOf(text, index, refused)).pipe(
        catchError((error) => {
          if (!recover) throw Object.assign(error, { itemIndex: index });
          return recover(error, text, index);
        }),
      ),
    ),
  );
  const [actual, wanted] = c.ordered
    ? [letters, serialLetters]
    : [
        letters.pipe(parallelReduce(tasks.joinText, '', serial.joinText, { executor })),
        serialLetters.pipe(reduce(serial.joinText, '')),
      ];
  same('the output', await observe(actual, c), await observe(wanted, c));
}
