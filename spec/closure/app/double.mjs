import { lastValueFrom, of } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';

const FACTOR = 2;
const lastOf = (task) => lastValueFrom(of(4).pipe(parallelMap(task))).catch((error) => error.code);
console.log(await lastOf((x) => x * 2), await lastOf((x) => x * FACTOR));
