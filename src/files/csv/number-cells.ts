import { MINUS, ZERO } from '../characters.js';
import { decimalOf } from '../parsing/decimals.js';
import type { KeptColumn } from './kept-columns.js';

export type DecimalMark = '.' | ',';

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const PARTS = /^[+-]?(\d*)\.?(\d*)e?(.*)$/i;
const ALL_ZEROS = /^[^1-9]*(?:e|$)/i;
const MAX_SHOWN_LENGTH = 40;
const AS_TEXT = "give the column the type 'string'";

/** The number in a cell such as -12.5, or NaN if it needs `convertNumbers`. `mark` is the decimal mark's code. */
export function readShortNumber(text: string, start: number, end: number, mark: number): number {
  const isNegative = text.charCodeAt(start) === MINUS;
  const first = isNegative ? start + 1 : start;
  let digits = first < end ? 0 : NaN;
  let places = 0;
  for (let at = first; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= ZERO + 9) digits = digits * 10 + (code - ZERO);
    else if (code === mark && places === 0 && at + 1 < end) places = end - at - 1;
    else return NaN;
  }
  const size = decimalOf(digits, places);
  return isNegative ? -size : size;
}

/** Adds a row's numbers to its `width` cells, in the same order. Gives the fault if a cell holds anything else. */
export function convertNumbers(
  cells: unknown[],
  width: number,
  kept: readonly KeptColumn[],
  mark: DecimalMark,
): string | undefined {
  for (const { name, place, type } of kept) {
    if (type === 'string') continue;
    const cell = (cells[place] as string).trim();
    const number = cell === '' && type === 'number?' ? null : toNumber(cell, mark);
    if (typeof number === 'string') return `its cell in column ${JSON.stringify(name)} ${number}`;
    cells[width + place] = number;
  }
  return undefined;
}

/** Gives the fault in place of a number that would be wrong. */
function toNumber(cell: string, mark: DecimalMark): number | string {
  if (cell === '') return "is empty. Give the column the type 'number?' to get null.";
  const text = withPoint(cell, mark);
  if (!DECIMAL.test(text)) {
    const otherMark = mark === '.' ? ',' : '.';
    const hasOtherMark = DECIMAL.test(withPoint(cell, otherMark));
    const remedy = hasOtherMark
      ? `If that is the decimal mark, pass decimal: '${otherMark}'; if not,`
      : 'Correct it, or';
    return `is ${show(cell)}, which is not a number. ${remedy} ${AS_TEXT}.`;
  }
  const number = Number(text);
  const isLost =
    !Number.isFinite(number) || (number === 0 && !ALL_ZEROS.test(text)) || losesDigits(text, Math.abs(number));
  return isLost ? `is ${show(cell)}, which a number cannot hold. To keep its digits, ${AS_TEXT}.` : number;
}

/** Under a decimal comma a point is no part of a number, so a cell with one is made to fail. */
function withPoint(cell: string, mark: DecimalMark): string {
  return mark === '.' ? cell : cell.replace('.', ' ').replace(',', '.');
}

/** Only for an integer whose every digit is written. One such as 6.02e23 is a measure, and may be rounded. */
function losesDigits(text: string, size: number): boolean {
  if (size <= Number.MAX_SAFE_INTEGER) return false;
  const [, whole, fraction, exponent] = PARTS.exec(text)!;
  const digits = whole + fraction;
  const point = whole.length + Number(exponent);
  if (point > digits.length || /[1-9]/.test(digits.slice(point))) return false;
  const written = BigInt(digits.slice(0, point));
  return written !== BigInt(size) && String(written) !== String(size);
}

function show(cell: string): string {
  return JSON.stringify(cell.length > MAX_SHOWN_LENGTH ? `${cell.slice(0, MAX_SHOWN_LENGTH)}...` : cell);
}
