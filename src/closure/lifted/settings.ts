import { warnOnce } from '../../core/warn.js';

// The inside of an instance or a package cannot be compared, since it may hold caches. The primitives nearest to it are
// most often settings, such as a language, so a difference in those is worth a warning.

export type Settings = Record<string, unknown>;

const MAX_SETTINGS = 100;
const MAX_TEXT_LENGTH = 100;
/** In a worker: what each value had before any task had used it. */
const firstSettings = new WeakMap<object, Settings>();

export function settingsOf(value: unknown): Settings | undefined {
  if (Object(value) !== value || Symbol.iterator in (value as object)) return undefined;
  const entries = Object.keys(value as object)
    .slice(0, MAX_SETTINGS)
    .map((key) => {
      const { value: plain, get, set } = Object.getOwnPropertyDescriptor(value, key)!;
      // A getter with a setter is how libraries of state watch a field. Another may compute anything.
      return [key, get && set ? get.call(value) : plain];
    });
  return Object.fromEntries(entries.filter(([, each]) => isSetting(each)));
}

/** `own` is the worker's value of the variable `name`. */
export function warnOfOtherSettings(name: string, own: unknown, onPage: Settings): void {
  if (Object(own) !== own) return;
  const first = firstSettings.get(own as object) ?? settingsOf(own) ?? {};
  firstSettings.set(own as object, first);
  const key = Object.keys(first).find((each) => each in onPage && !Object.is(first[each], onPage[each]));
  if (key === undefined) return;
  warnOnce(
    `A task uses "${name}", whose "${key}" on the page is not the one in a worker. If the results depend on it, ` +
      'copy it to a variable in the function around the task, and use that.',
  );
}

function isSetting(value: unknown): boolean {
  return typeof value === 'string' ? value.length <= MAX_TEXT_LENGTH : /^(number|boolean)$/.test(typeof value);
}
