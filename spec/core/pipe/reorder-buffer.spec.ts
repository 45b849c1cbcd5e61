import { ReorderBuffer } from '../../../src/core/pipe/reorder-buffer.js';
import { permutations, upTo } from '../../support/streams.js';

describe('ReorderBuffer', () => {
  it('gives each entry as soon as all before it have come, in every order of arrival', () => {
    for (const order of permutations(upTo(5))) {
      const buffer = new ReorderBuffer<number>();
      const given: number[] = [];
      order.forEach((turn, k) => {
        buffer.put(turn, turn);
        for (; buffer.peek() !== undefined; buffer.advance()) given.push(buffer.peek()!);
        const come = order.slice(0, k + 1);
        expect(given).toEqual(upTo(upTo(6).find((n) => !come.includes(n))!));
        expect(buffer.size).toBe(come.length - given.length);
      });
    }
  });

  it('refuses a turn that is taken or has passed, and keeps the first entry', () => {
    const buffer = new ReorderBuffer<string>();
    expect([buffer.put(1, 'first'), buffer.put(1, 'second'), buffer.put(0, 'zero')]).toEqual([true, false, true]);
    buffer.advance();
    expect([buffer.put(0, 'late'), buffer.peek(), buffer.size]).toEqual([false, 'first', 1]);
  });

  it('lets an entry use up several turns, or none', () => {
    const buffer = new ReorderBuffer<string>();
    buffer.put(0, 'part');
    buffer.put(3, 'next');
    buffer.advance(0);
    expect([buffer.put(0, 'rest'), buffer.peek(), buffer.peek(3)]).toEqual([true, 'rest', 'next']);
    buffer.advance(3);
    expect([buffer.turn, buffer.peek()]).toEqual([3, 'next']);
  });
});
