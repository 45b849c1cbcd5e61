import { parallelMap } from 'rxjs-parallel';
import { language } from './language';
import { titles } from './titles';

enum Size {
  Short = 5,
}

interface Shelf {
  titles: string[];
}

function checkKnown(title: string): string {
  if (!titles.includes(title)) throw new RangeError(`Unknown: ${title}`);
  return title;
}

const fillShelf = (): Shelf => ({ titles: titles.filter(({ length }) => length > Size.Short) });

/** A function cannot cross between threads, so the stage after this one has to run in the same trip. */
export const toFunctions = parallelMap((title: string) => () => title.toUpperCase());
export const needingThePage = parallelMap((title: string) => title.toLocaleUpperCase(language));
export const known = parallelMap(checkKnown);
export const placed = parallelMap((title: string, _index, shelf: Shelf) => shelf.titles.indexOf(title), {
  setup: fillShelf,
  teardown: (shelf) => new BroadcastChannel('teardown').postMessage(titles.length - shelf.titles.length),
});
