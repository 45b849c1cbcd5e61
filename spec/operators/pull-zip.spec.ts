import { PassThrough, Readable } from 'node:stream';
import type { Observable } from 'rxjs';
import { CircularPipe } from '../../src/core/pipe/circular-pipe.js';
import { pullZip } from '../../src/operators/pull-zip.js';
import { endless, outcomeOf, turns, watch } from '../support/streams.js';

describe('pullZip', () => {
  it('gives tuples until the shortest ends, and closes the rest', async () => {
    const counter = endless();
    const zipped: Observable<[number, string, boolean]> = pullZip(
      counter,
      async function* () {
        yield* ['a', 'b'];
      },
      [true, false, true],
    );
    expect(await outcomeOf(zipped)).toEqual({
      values: [
        [0, 'a', true],
        [1, 'b', false],
      ],
    });
    expect(counter.closed).toBe(1);
  });

  it('reads no source ahead of demand', async () => {
    const counter = endless();
    const stage = await watch(pullZip(counter, Readable.from(endless())), 3).settled();
    stage.unsubscribe();
    expect([stage.values, counter.read, counter.closed]).toEqual([
      [
        [0, 0],
        [1, 1],
        [2, 2],
      ],
      3,
      1,
    ]);
  });

  it('ends or fails with one source while another is silent', async () => {
    const silent = new PassThrough();
    expect(await outcomeOf(pullZip(silent, Readable.from([])))).toEqual({ values: [] });
    expect(silent.destroyed).toBe(true);
    const failing = async function* () {
      yield await Promise.reject('bad');
    };
    expect(await outcomeOf(pullZip(new PassThrough(), failing))).toEqual({ values: [], error: 'bad' });
  });

  it('closes every source if one cannot be opened', async () => {
    const counters = [endless(), endless()];
    expect(
      await outcomeOf(
        pullZip(
          counters[0],
          () => {
            throw 'bad';
          },
          counters[1],
        ),
      ),
    ).toEqual({ values: [], error: 'bad' });
    await turns();
    expect(counters.map(({ closed }) => closed)).toEqual([1, 1]);
  });

  it('takes from a pipe only what it emits', async () => {
    const pipe = CircularPipe.from([1, 2, 3]);
    expect(await outcomeOf(pullZip(pipe, Readable.from(['a'])))).toEqual({ values: [[1, 'a']] });
    const stage = watch(pullZip(pipe, new PassThrough()), 1);
    await turns();
    stage.unsubscribe();
    expect(pipe.size).toBe(2);
  });

  it('checks its arguments at the call', () => {
    expect(() => pullZip()).toThrow('at least one source');
    expect(() => pullZip([1], 'ab' as any)).toThrow('source 2');
  });
});
