import type { Column } from './columns.js';

export type Row = Record<string, string>;

/** Makes a row's object from a cell for each column. */
export type RowBuilder = (cells: readonly string[]) => Row;

/** V8 keeps wider objects as hash tables, for which compiled code is no faster. */
const MAX_COMPILED_COLUMNS = 250;

let compiledBuilders = 0;
/** Rows from another builder have another hidden class, for which V8 would compile the tasks again. */
let lastCompiled: { key: string; builder: RowBuilder | undefined } | undefined;

export function makeRowBuilder(columns: readonly Column[]): RowBuilder {
  const firstSpecial = columns.findIndex(({ name, isNamed }) => !isNamed || isInherited(name));
  const leading = firstSpecial < 0 ? columns : columns.slice(0, firstSpecial);
  const names = leading.map((column) => column.name);
  const key = JSON.stringify(names);
  if (lastCompiled?.key !== key) lastCompiled = { key, builder: compileBuilder(names) };
  const buildLeading = lastCompiled.builder;
  if (!buildLeading) return (cells) => addColumns({}, columns, 0, cells);
  if (firstSpecial < 0) return buildLeading;
  return (cells) => addColumns(buildLeading(cells), columns, firstSpecial, cells);
}

/** Assigning to such a name may make no property: `__proto__` has a setter, and the others may be frozen. */
function isInherited(name: string): boolean {
  return name in Object.prototype;
}

function addColumns(row: Row, columns: readonly Column[], from: number, cells: readonly string[]): Row {
  for (let index = from; index < columns.length; index++) {
    const { name, isNamed } = columns[index];
    const value = cells[index];
    if (!isNamed && value === '') continue;
    if (!isInherited(name)) row[name] = value;
    else Object.defineProperty(row, name, { value, enumerable: true, writable: true, configurable: true });
  }
  return row;
}

/**
 * A statement for each column is several times faster than a loop over the names. The code holds only numbers: the
 * names are passed to it as values. Gives `undefined` where compiling is forbidden, as by a Content Security Policy.
 */
function compileBuilder(names: readonly string[]): RowBuilder | undefined {
  if (names.length > MAX_COMPILED_COLUMNS) return undefined;
  const parameters = names.map((_, index) => `name${index}`);
  const assignments = parameters.map((parameter, index) => `this[${parameter}] = cells[${index}];`);
  // Functions with the same text share what V8 has learnt about them, which would be slow for other names.
  const body = `// ${compiledBuilders++}
    function Row(cells) { ${assignments.join(' ')} }
    Row.prototype = Object.prototype;
    return (cells) => new Row(cells);`;
  try {
    return new Function(...parameters, body)(...names.map(asPropertyKey)) as RowBuilder;
  } catch {
    return undefined;
  }
}

/** V8's fast path for a store needs the very string that it keeps as the key, not an equal one. */
function asPropertyKey(name: string): string {
  return Object.keys({ [name]: true })[0];
}
