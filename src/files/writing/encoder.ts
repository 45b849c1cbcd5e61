import { ParallelError } from '../../codec/parallel-error.js';
import { describe } from '../../core/check.js';

/** Turns one stream's items into text. */
export interface Encoder {
  /** What comes before the first item, as far as that is known without one. */
  readonly opening?: string;
  /** The item's text, with its line end. Throws `ERR_INPUT` for one that would not read back. */
  encode(item: unknown): string;
  /** In a worker that cannot encode yet: a plain copy of the item, for the calling thread to encode. */
  passOn?(item: unknown): object | undefined;
}

const LINE_END = /[\n\r]/;
const LONE_SURROGATE = /\p{Surrogate}/u;

export const lineEncoder: Encoder = {
  encode(item) {
    const caller = 'writeLines';
    if (typeof item === 'number' || typeof item === 'bigint' || typeof item === 'boolean') return `${item}\n`;
    if (typeof item !== 'string') {
      throw unwritable(caller, describe(item), 'Map each item to a string, or use writeJsonLines');
    }
    if (LINE_END.test(item)) {
      throw unwritable(caller, `${describe(item)}, which holds a line end`, 'Remove that, or use writeJsonLines');
    }
    return `${checkWellFormed(caller, item)}\n`;
  },
};

export const jsonEncoder: Encoder = {
  encode(item) {
    const caller = 'writeJsonLines';
    let text;
    try {
      text = JSON.stringify(item) as string | undefined;
    } catch (cause) {
      const what = `an item that has no JSON (${(cause as Error | undefined)?.message})`;
      throw unwritable(caller, what, 'Turn a bigint into a string, and remove any cycle', { cause });
    }
    if (text === undefined) throw unwritable(caller, describe(item), 'Filter such items out, or map them to null');
    if (text === '{}') refuseCollection(caller, item);
    return `${text}\n`;
  },
};

/** A `Map` has no keys of its own, so the totals of `parallelReduceBy` would vanish. */
export function refuseCollection(caller: string, item: unknown): void {
  if (typeof (item as Partial<Iterable<unknown>>)[Symbol.iterator] !== 'function') return;
  throw unwritable(caller, describe(item), 'Emit its entries one by one, as concatAll() does');
}

export function checkWellFormed(caller: string, text: string): string {
  if (!LONE_SURROGATE.test(text)) return text;
  const what = `${describe(text)}, which holds half of a surrogate pair`;
  throw unwritable(caller, what, 'Cut text between characters, or call toWellFormed()');
}

export function unwritable(caller: string, what: string, remedy: string, details?: { cause: unknown }): ParallelError {
  return new ParallelError('ERR_INPUT', `${caller} cannot write ${what}. ${remedy}.`, details);
}
