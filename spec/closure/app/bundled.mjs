import { marked } from 'marked';
import { lastValueFrom, of } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';
import { limit } from './lib/limits.mjs';
import { setSeparator, slug } from './lib/text.mjs';

const lastOf = (task) => lastValueFrom(of(1).pipe(parallelMap(task))).catch((error) => error.message);

setSeparator('_');
console.log(await lastOf((x) => slug(`a ${limit.check(x)}`)));
console.log(await lastOf((x) => marked.parse(`${x}`)));
