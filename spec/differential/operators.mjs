import * as rxjs from 'rxjs';
import { parallelFilter, parallelMap, parallelReduce } from 'rxjs-parallel';

const parallel = process.env.OPERATORS === 'parallel';

export const map = parallel ? parallelMap : rxjs.map;
export const filter = parallel ? parallelFilter : rxjs.filter;
export const reduce = parallel ? parallelReduce : (task, seed) => rxjs.reduce(task, seed);
