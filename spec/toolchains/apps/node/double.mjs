import { lastValueFrom, toArray } from 'rxjs';
import { parallelMap, pull } from 'rxjs-parallel';

const doubled = await lastValueFrom(
  pull([1, 2, 3]).pipe(
    parallelMap((x) => x * 2),
    toArray(),
  ),
);
console.log(doubled.join());
