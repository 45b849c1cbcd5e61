// Milliseconds from importing a library to its first result. RxJS is loaded beforehand: its users have it already.
import { firstValueFrom, of } from 'rxjs';
import { checkSame } from '../harness/measure.mjs';
import { pathOf } from '../harness/new-process.mjs';
import { doubles, lookUps } from '../tasks/sums.mjs';

const ITEM = 3;

async function untilResult(expected: number, run: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  const result = await run();
  const ms = performance.now() - began;
  checkSame('the first result', [result], [expected]);
  return ms;
}

function ours(task: (item: number) => number): Promise<number> {
  return untilResult(task(ITEM), async () => {
    const { parallelMap } = await import('rxjs-parallel');
    return firstValueFrom(of(ITEM).pipe(parallelMap(task)));
  });
}

export const selfContained = () => ours(doubles);
export const closure = () => ours(lookUps);

export function piscina(): Promise<number> {
  return untilResult(doubles(ITEM), async () => {
    const { Piscina } = await import('piscina');
    return new Piscina({ filename: pathOf('tasks/sums.mjs') }).run(ITEM, { name: 'doubles' });
  });
}
