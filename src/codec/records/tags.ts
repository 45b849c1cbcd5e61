// Records cross as columns: one of numbers, one of short strings, and a list of long strings and bigints.
// Every value has one tag, in the order of a depth-first walk, which says what it is and which column holds it.

import { MAX_VARIANTS } from './shape.js';

export const NUMBER = 0;
export const UNDEFINED = 1;
export const NULL = 2;
export const FALSE = 3;
export const TRUE = 4;
/** A long string or a bigint, which is the next entry of the list. */
export const LISTED = 5;
/** Its time is the next number. */
export const DATE = 6;
/** Its length is the next number. */
export const ARRAY = 7;
/** An object's tag is this plus the position of its variant in the shape. */
export const OBJECT = 8;
/** A short string's tag is this plus its length. */
export const SHORT_STRING = OBJECT + MAX_VARIANTS;
