import { PassThrough, Readable } from 'node:stream';
import type { Observable } from 'rxjs';
import { CircularPipe } from '../../src/core/pipe/circular-pipe.js';
import { pullZip } from '../../src/operators/pull-zip.js';
import { Counter, HandStage, outcome } from '../support/hand-stage.js';
import { turns } from '../support/streams.js';

describe('pullZip', () => {
  it('gives tuples until the shortest ends, and closes the rest', async () => {
    const counter = new Counter();
    const zipped: Observable<[number, string, boolean]> = pullZip(
      counter,
      async function* () {
        yield* ['a', 'b'];
      },
      [true, false, true],
    );
    expect(await outcome(zipped)).toEqual({
      items: [
        [0, 'a', true],
        [1, 'b', false],
      ],
    });
    expect(counter.closes).toBe(1);
  });

  it('reads no source ahead of demand', async () => {
    const counter = new Counter();
    const stage = await new HandStage(pullZip(counter, Readable.from(new Counter())), 3).settled();
    stage.subscription.unsubscribe();
    expect([stage.items, counter]).toEqual([
      [
        [0, 0],
        [1, 1],
        [2, 2],
      ],
      { reads: 3, closes: 1 },
    ]);
  });

  it('ends or fails with one source while another is silent', async () => {
    const silent = new PassThrough();
    expect(await outcome(pullZip(silent, Readable.from([])))).toEqual({ items: [] });
    expect(silent.destroyed).toBe(true);
    const failing = async function* () {
      yield await Promise.reject('bad');
    };
    expect(await outcome(pullZip(new PassThrough(), failing))).toEqual({ items: [], error: 'bad' });
  });

  it('closes every source if one cannot be opened', async () => {
    const counters = [new Counter(), new Counter()];
    expect(
      await outcome(
        pullZip(
          counters[0],
          () => {
            throw 'bad';
          },
          counters[1],
        ),
      ),
    ).toEqual({ items: [], error: 'bad' });
    await turns();
    expect(counters.map(({ closes }) => closes)).toEqual([1, 1]);
  });

  it('takes from a pipe only what it emits', async () => {
    const pipe = CircularPipe.from([1, 2, 3]);
    expect(await outcome(pullZip(pipe, Readable.from(['a'])))).toEqual({ items: [[1, 'a']] });
    const stage = new HandStage(pullZip(pipe, new PassThrough()), 1);
    await turns();
    stage.subscription.unsubscribe();
    expect(pipe.size).toBe(2);
  });

  it('checks its arguments at the call', () => {
    expect(() => pullZip()).toThrow('at least one source');
    expect(() => pullZip([1], 'ab' as any)).toThrow('source 2');
  });
});
