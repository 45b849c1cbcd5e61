import {
  compileBuilder,
  compileLiteral,
  plainBuilder,
  type Field,
  type ObjectBuilder,
} from '../parsing/object-builder.js';
import type { Column } from './columns.js';
import type { KeptColumn } from './kept-columns.js';
import { CODE_BITS } from './marks.js';

/** Makes the object of a row whose cells lie each between two marks, from the mark `first` on. */
export type SimpleBuilder = (
  text: string,
  marks: Int32Array,
  first: number,
  numbers: readonly unknown[],
  copy: (text: string) => string,
) => object;

/** Makes a row's object from a cell for each column. An unnamed column's cell is left out if it is empty. */
export function makeRowBuilder(columns: readonly Column[]): ObjectBuilder {
  const fields = columns.map(({ name, isNamed }, place) => ({ name, place, isNamed }));
  const unnamed = fields.filter(({ isNamed }) => !isNamed);
  const buildAll = builderOf(fields);
  if (unnamed.length === 0) return buildAll;
  const buildNamed = builderOf(fields.filter(({ isNamed }) => isNamed));
  return (cells) => {
    let filled = 0;
    for (const { place } of unnamed) if (cells.valueAt(place) !== '') filled++;
    if (filled === 0) return buildNamed(cells);
    if (filled === unnamed.length) return buildAll(cells);
    return plainBuilder(fields.filter(({ isNamed, place }) => isNamed || cells.valueAt(place) !== ''))(cells);
  };
}

/** A number column's value comes `width` places after its cell. */
export function makeKeptBuilder(kept: readonly KeptColumn[], width: number): ObjectBuilder {
  return builderOf(fieldsOf(kept, width));
}

/** It cuts the cells itself, since V8 does not always inline so many calls of `valueAt`. */
export function makeSimpleBuilder(
  columns: readonly Column[],
  kept: readonly KeptColumn[] | undefined,
  copies: boolean,
): SimpleBuilder | undefined {
  if (!kept && !columns.every(({ isNamed }) => isNamed)) return undefined;
  const width = columns.length;
  const fields = kept ? fieldsOf(kept, width) : columns.map(({ name }, place) => ({ name, place }));
  const markAt = (place: number): string => `(marks[first + ${place}] >> ${CODE_BITS})`;
  const cellAt = (place: number): string =>
    `${copies ? 'copy' : ''}(text.slice(${markAt(place)} + 1, ${markAt(place + 1)}))`;
  return compileLiteral('text, marks, first, numbers, copy', fields, (place) =>
    place < width ? cellAt(place) : `numbers[${place}]`,
  );
}

function fieldsOf(kept: readonly KeptColumn[], width: number): Field[] {
  return kept.map(({ name, place, type }) => ({ name, place: type === 'string' ? place : width + place }));
}

function builderOf(fields: readonly Field[]): ObjectBuilder {
  return compileBuilder(fields) ?? plainBuilder(fields);
}
