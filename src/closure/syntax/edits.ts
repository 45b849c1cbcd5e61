/** Puts `text` in the place of the characters from `start` up to `end`. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

/** Names that edited code uses, and a worker provides. The last two are as long as what they replace. */
export const PARENT_CLASS = '$P';
export const SUPER_BASE = '$superBase';
export const MAKING_BLANK = '$makingBlank';
export const EXPOSE_SCOPE = '$exposeScope';
export const DYNAMIC_IMPORT = '$mport';
export const IMPORT_META = '$importMeta';

/** A variable that is assigned is bound to an object, which holds its value under this key. */
export const VARIABLE_KEY = '$';

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text };
}

/** What an edit removes becomes spaces, so that stacks keep their lines and columns. */
export function applyEdits(original: string, edits: readonly Edit[]): string {
  let edited = '';
  let done = 0;
  for (const { start, end, text } of edits.toSorted((first, second) => first.start - second.start)) {
    const spaces = original.slice(start, end).replace(/./g, ' ');
    const replaced = Math.min(text.length, spaces.search(/[^ ]|$/));
    edited += original.slice(done, start) + text + spaces.slice(replaced);
    done = end;
  }
  return edited + original.slice(done);
}
