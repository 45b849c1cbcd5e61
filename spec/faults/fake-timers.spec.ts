import { lastValueFrom, takeWhile, toArray } from 'rxjs';
import { afterRealTurn } from '../../src/core/demand/real-turn.js';
import { upTo } from '../support/streams.js';
import { node } from '../support/program.js';

// vitest's fakes are sinon's, less those of nextTick and queueMicrotask.
const installers = {
  'node:test': "require('node:test').mock.timers.enable()",
  sinon: "require('sinon').useFakeTimers()",
  'sinon, with a real clock': "require('sinon').useFakeTimers({ toFake: ['setTimeout', 'setImmediate'] })",
};

describe.each(['before', 'after'])('with fake timers installed %s the import', (when) => {
  it.concurrent.each(Object.entries(installers))(
    'pull and parallelMap run short and long input under %s',
    async (_, install) => {
      const { stdout } = await node(
        '-e',
        `
      const { writeSync } = require('node:fs');
      const { count, lastValueFrom, tap } = require('rxjs');
      const { uptime } = process;
      ${when === 'before' ? install : ''};
      const { parallelMap, pull } = require('rxjs-parallel');
      ${when === 'after' ? install : ''};
      const outlastTimeBox = () => { for (const end = uptime() + 0.006; uptime() < end; ); };
      (async () => {
        for (const source of [pull([1, 2]), pull([1, 2, 3]).pipe(tap(outlastTimeBox)), pull(new Uint8Array(2e6)).pipe(parallelMap((x) => x))]) {
          writeSync(1, await lastValueFrom(source.pipe(count())) + ' ');
        }
      })();`,
      );
      expect(stdout).toBe('2 3 2000000 ');
    },
  );

  it("pull reads to the end under jest's, lets the event loop run, and leaves no fake timer", async () => {
    const realSetImmediate = setImmediate;
    let pull: any;
    if (when === 'before') jest.useFakeTimers();
    jest.isolateModules(() => (pull = require('../../src/operators/pull.js').pull));
    if (when === 'after') jest.useFakeTimers();
    try {
      expect(await lastValueFrom(pull(upTo(5000)).pipe(toArray()))).toHaveLength(5000);
      let turned = false;
      let seen = 0;
      realSetImmediate(() => (turned = true));
      const source = pull(new Uint8Array(5e6)).pipe(takeWhile(() => ++seen > 0 && !turned));
      await lastValueFrom(source, { defaultValue: 0 });
      expect(seen).toBeLessThan(5e6);
      expect(jest.getTimerCount()).toBe(0);
    } finally {
      jest.useRealTimers();
    }
  });
});

it('takes its turns by setImmediate, in order with others, while that is real', async () => {
  const order: string[] = [];
  setImmediate(() => order.push('before'));
  afterRealTurn(() => order.push('turn'));
  await new Promise((resolve) => setImmediate(resolve));
  expect(order).toEqual(['before', 'turn']);
});
