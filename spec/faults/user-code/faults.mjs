// What the user's code can do wrong, where it can do that, and what has to follow.
// `ends` is 'complete', 'error', or 'left' for a subscriber that has gone. `reports` matches the one error or warning.
import { createWriteStream } from 'node:fs';
import { concat, finalize, firstValueFrom, NEVER, Observable, take, tap, throwError, timer } from 'rxjs';
import { pull } from 'rxjs-parallel';
import { FILES, GENERATOR, KEYED, PARALLEL, REDUCERS, SOURCES, STAGES } from './places.mjs';

const ALL = { ...STAGES, ...SOURCES };
const PLANNED = /planned/;
const EXIT_CODE = 7;
const DIED = /exited with code 7/;

function planned() {
  throw new Error('planned');
}
const never = () => new Promise(() => undefined);
const exit = () => process.exit(EXIT_CODE);
const throwLater = () => new Promise(() => setImmediate(planned));
/** The file is open for reading only. */
const failedFlush = () => new Promise((done) => createWriteStream(process.execPath, { flags: 'r' }).end('rows', done));
const WARNING_DELAY_MS = 200;
function delayWarnings() {
  const cell = new Int32Array(new SharedArrayBuffer(4));
  process.prependListener('warning', () => Atomics.wait(cell, 0, 0, WARNING_DELAY_MS));
}
function loop() {
  for (;;);
}

const endless = () => concat(pull([1, 2, 3]), NEVER);
const failing = () =>
  concat(
    pull([1, 2, 3]),
    throwError(() => 'expected'),
  );
const withReturn = (close) => ({ [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: close }) });

/** Gives a `context`, and a promise that resolves once a worker has counted in it. */
function arrival() {
  const context = new Int32Array(new SharedArrayBuffer(4));
  const poll = () => (context[0] > 0 ? undefined : firstValueFrom(timer(5)).then(poll));
  return { context, reached: poll() };
}
const arrivingThen = (next) => (context) => (Atomics.add(context, 0, 1), next());

function leavingDuringSetup(next) {
  const { context, reached } = arrival();
  return { numbers: endless(), options: { context, setup: arrivingThen(next), teardown: planned }, leaveAt: reached };
}

function leavingBeforeTeardown(teardown) {
  const { context, reached } = arrival();
  return { numbers: endless(), options: { context, setup: arrivingThen(() => 0), teardown }, leaveAt: reached };
}

function leavingSource(tearDown) {
  let onSubscribed;
  const leaveAt = new Promise((resolve) => (onSubscribed = resolve));
  return { numbers: new Observable(() => (onSubscribed(), tearDown)), leaveAt };
}

function closingGenerator(close) {
  return { numbers: pull([1]), task: () => withReturn(close), after: take(1) };
}

/** RxJS's own operators drop some errors of teardowns, so these leave out the places that have one on that side. */
const without = (places, pattern) => Object.fromEntries(Object.entries(places).filter(([name]) => !pattern.test(name)));
const NO_OPERATOR_BEFORE = without(STAGES, /^(orderedMerge|writeLines|writeCsv)$/);
const NO_OPERATOR_AFTER = without(ALL, /^parallel(Reduce|Transform)/);

const row = (places, ends, reports, make, isSlow = false) => ({ places, ends, reports, make, isSlow });
const withOptions = (options) => () => ({ options });

export const FAULTS = {
  "a source's teardown throws as it completes": row(STAGES, 'complete', PLANNED, () => ({
    numbers: pull([1, 2, 3]).pipe(finalize(planned)),
  })),
  'the teardown of the first of two sources throws': row(STAGES, 'complete', PLANNED, () => ({
    numbers: concat(pull([1, 2]).pipe(finalize(planned)), pull([3])),
  })),
  'a teardown after it throws, and another stream follows': row(NO_OPERATOR_AFTER, 'complete', PLANNED, () => ({
    after: (stream) => concat(stream.pipe(finalize(planned)), pull([0])),
  })),
  "a source's teardown throws as it fails": row(STAGES, 'error', PLANNED, () => ({
    numbers: failing().pipe(finalize(planned)),
  })),
  "a source's teardown throws during subscribe": row(NO_OPERATOR_BEFORE, 'complete', PLANNED, () => ({
    numbers: new Observable((subscriber) => (subscriber.next(1), subscriber.complete(), planned)),
  })),
  "a source's teardown throws as the subscriber leaves": row(STAGES, 'left', PLANNED, () => leavingSource(planned)),
  'a teardown after it throws as it completes': row(NO_OPERATOR_AFTER, 'complete', PLANNED, () => ({
    after: finalize(planned),
  })),
  'a teardown after it throws as it fails': row(STAGES, 'error', PLANNED, () => ({
    numbers: failing(),
    after: finalize(planned),
  })),

  'an operator after it throws': row(ALL, 'error', PLANNED, () => ({ after: tap(planned) })),
  'the subscriber throws at a value': row(ALL, 'complete', PLANNED, () => ({ throwsIn: 'next' })),
  'the subscriber throws at completion': row(ALL, 'complete', PLANNED, () => ({ throwsIn: 'complete' })),
  'the subscriber throws at an error': row(STAGES, 'error', PLANNED, () => ({ numbers: failing(), throwsIn: 'error' })),

  "an iterator's return throws": row(SOURCES, 'complete', PLANNED, () => ({
    items: withReturn(planned),
    after: take(1),
  })),
  "an iterator's return hangs": row(
    SOURCES,
    'complete',
    /closing for 10 s/,
    () => ({ items: withReturn(never), after: take(1) }),
    true,
  ),
  "the return of a task's iterator hangs": row(GENERATOR, 'complete', /slow to close/, () => closingGenerator(never)),
  "the return of a task's iterator throws": row(GENERATOR, 'complete', PLANNED, () => closingGenerator(planned)),
  "the return of a task's iterator throws, and warnings are slow to print": row(GENERATOR, 'complete', PLANNED, () =>
    closingGenerator(() => (delayWarnings(), planned())),
  ),
  "the return of a task's iterator kills its worker": row(GENERATOR, 'complete', DIED, () => closingGenerator(exit)),
  "the return of a task's iterator loops": row(GENERATOR, 'complete', /did not stop/, () => closingGenerator(loop)),

  'setup throws': row(PARALLEL, 'error', PLANNED, withOptions({ setup: planned, teardown: never })),
  'setup kills its worker': row(PARALLEL, 'error', DIED, withOptions({ setup: exit }), true),
  'setup hangs, and the subscriber leaves': row(
    PARALLEL,
    'left',
    /setup was still running/,
    () => leavingDuringSetup(never),
    true,
  ),
  'setup loops, and the subscriber leaves': row(
    PARALLEL,
    'left',
    /stopped before its teardown/,
    () => leavingDuringSetup(loop),
    true,
  ),
  'setup is slow, and the subscriber leaves': row(PARALLEL, 'left', PLANNED, () =>
    leavingDuringSetup(() => new Promise((resolve) => setTimeout(resolve, 200))),
  ),

  'teardown throws': row(PARALLEL, 'error', PLANNED, withOptions({ teardown: planned })),
  'teardown kills its worker': row(PARALLEL, 'error', DIED, withOptions({ teardown: exit })),
  'teardown has an uncaught error': row(PARALLEL, 'error', PLANNED, withOptions({ teardown: throwLater })),
  'teardown ends a stream whose error nobody handles': row(
    PARALLEL,
    'error',
    /EBADF/,
    withOptions({ teardown: failedFlush }),
  ),
  'teardown throws after the subscriber has left': row(PARALLEL, 'left', PLANNED, () => leavingBeforeTeardown(planned)),
  'teardown kills its worker after the subscriber has left': row(PARALLEL, 'left', DIED, () =>
    leavingBeforeTeardown(exit),
  ),
  // Completion waits for a teardown however long it takes, so this one ends once the warning has come.
  'teardown hangs': row(
    { parallelMap: KEYED.parallelMap },
    'complete',
    /teardown has run for 10 s/,
    () => {
      const context = new Int32Array(new SharedArrayBuffer(4));
      process.once('warning', () => (Atomics.store(context, 0, 1), Atomics.notify(context, 0)));
      return { options: { context, teardown: (warned) => Atomics.wait(warned, 0, 0) } };
    },
    true,
  ),

  'combine throws': row(REDUCERS, 'error', PLANNED, () => ({ combine: planned })),
  'recover throws': row(PARALLEL, 'error', PLANNED, () => ({ task: (n) => n.no.such, options: { recover: planned } })),
  'recover throws for a bad line': row(FILES, 'error', PLANNED, () => ({
    badLine: '\xff\n',
    options: { recover: planned },
  })),
  'partitionBy throws': row(KEYED, 'error', PLANNED, withOptions({ partitionBy: planned })),
  'onStats throws': row(PARALLEL, 'error', PLANNED, withOptions({ onStats: planned })),
  'onStats throws as the subscriber leaves': row(PARALLEL, 'left', PLANNED, () => {
    const given = leavingSource();
    let isLeaving = false;
    const leaveAt = given.leaveAt.then(() => (isLeaving = true));
    return { ...given, leaveAt, options: { onStats: () => isLeaving && planned() } };
  }),
  'onProgress throws': row(FILES, 'error', PLANNED, withOptions({ onProgress: planned })),
  'onProgress throws as the subscriber leaves': row(FILES, 'complete', PLANNED, () => {
    let isLeaving = false;
    const after = (stream) =>
      stream.pipe(
        tap(() => (isLeaving = true)),
        take(1),
      );
    return { items: withReturn(), after, options: { onProgress: () => isLeaving && planned() } };
  }),
};
