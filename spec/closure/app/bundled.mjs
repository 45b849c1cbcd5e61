import { marked } from 'marked';
import { lastValueFrom, of } from 'rxjs';
import { parallelMap, threadPool } from 'rxjs-parallel';
import { limit } from './lib/limits.mjs';
import { setSeparator, slug } from './lib/text.mjs';

const lastOf = (task) => lastValueFrom(of(1).pipe(parallelMap(task))).catch((error) => error.message);

setSeparator('_');
console.log(await lastOf((x) => slug(`a ${limit.check(x)}`)));
console.log(await lastOf((x) => marked.parse(`${x}`)));

// Its class leads to the library, and it holds an executor and a stage.
class Shop {
  #rate = 2;
  executor = threadPool({ threads: 1 });
  prices = this.price(of(1, 2, 3));
  price(amounts) {
    return amounts.pipe(parallelMap((x) => x * this.#rate + Object.keys(this).length, { executor: this.executor }));
  }
}
console.log(await lastValueFrom(new Shop().prices));
