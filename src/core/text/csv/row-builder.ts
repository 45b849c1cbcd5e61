import type { Column } from './columns.js';

export type Row = Record<string, string>;

/** Makes a row's object from a cell for each column. */
export type RowBuilder = (cells: readonly string[]) => Row;

/** V8 keeps wider objects as hash tables, for which compiled code is no faster. */
const MAX_COMPILED_COLUMNS = 128;

let compiledBuilders = 0;

export function makeRowBuilder(columns: readonly Column[]): RowBuilder {
  // Unnamed columns differ from row to row, so they and the columns after them are added one by one.
  const firstUnnamed = columns.findIndex((column) => !column.isNamed);
  const leading = firstUnnamed < 0 ? columns : columns.slice(0, firstUnnamed);
  const buildLeading = compileBuilder(leading.map((column) => column.name));
  if (!buildLeading) return (cells) => addColumns({}, columns, 0, cells);
  if (firstUnnamed < 0) return buildLeading;
  return (cells) => addColumns(buildLeading(cells), columns, firstUnnamed, cells);
}

function addColumns(row: Row, columns: readonly Column[], from: number, cells: readonly string[]): Row {
  for (let index = from; index < columns.length; index++) {
    const { name, isNamed } = columns[index];
    const value = cells[index];
    if (name === '__proto__') {
      Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
    } else if (isNamed || value !== '') {
      row[name] = value;
    }
  }
  return row;
}

/**
 * One object literal is several times faster than a loop over the names. Its code holds only numbers: the names are
 * passed to it as values. Gives `undefined` where code may not be compiled, as under a Content Security Policy.
 */
function compileBuilder(names: readonly string[]): RowBuilder | undefined {
  if (names.length > MAX_COMPILED_COLUMNS) return undefined;
  const parameters = names.map((_, index) => `name${index}`);
  const properties = parameters.map((parameter, index) => `[${parameter}]: cells[${index}]`);
  // Functions with the same text share what V8 has learnt about them, which would be slow for other names.
  const body = `return function buildRow${compiledBuilders++}(cells) { return { ${properties.join(', ')} }; };`;
  try {
    return new Function(...parameters, body)(...names) as RowBuilder;
  } catch {
    return undefined;
  }
}
