import type { FindCut } from '../blocks/cut-rule.js';
import { afterLastLineEnd, lastIndexOfCode } from '../input/chunks.js';

/** Finds where lines end: after `separator`, or else after LF, CRLF or CR. */
export function makeLineEndFinder(separator?: string): FindCut {
  if (separator === undefined) return afterLastLineEnd;
  if (separator.length === 1) return (window) => lastIndexOfCode(window, separator.charCodeAt(0)) + 1;
  // A longer separator may span two windows, and may overlap itself, so it is looked for from the front.
  let carried = '';
  return (window) => {
    const text = carried + (window as string);
    let end = 0;
    for (let at = text.indexOf(separator); at >= 0; at = text.indexOf(separator, end)) end = at + separator.length;
    const cut = Math.max(0, end - carried.length);
    carried = text.slice(Math.max(end, text.length - separator.length + 1));
    return cut;
  };
}

/** The middle of a long line is dropped unread, which could take half of a longer separator with it. */
export function canSkipLongLine(separator?: string): boolean {
  return separator === undefined || separator.length === 1;
}
