import { compileBuilder, plainBuilder, type Field, type ObjectBuilder } from '../parsing/object-builder.js';
import type { Column } from './columns.js';
import type { KeptColumn } from './kept-columns.js';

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
  return builderOf(kept.map(({ name, place, type }) => ({ name, place: type === 'string' ? place : width + place })));
}

function builderOf(fields: readonly Field[]): ObjectBuilder {
  return compileBuilder(fields) ?? plainBuilder(fields);
}
