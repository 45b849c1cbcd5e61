import { describe } from '../../core/check.js';
import { checkWellFormed, refuseCollection, unwritable, type Encoder } from './encoder.js';
import type { SharedColumns } from './shared-columns.js';

export interface CsvWriting {
  readonly columns?: readonly string[];
  readonly header: boolean;
  readonly delimiter: string;
  readonly escapeFormulas: boolean;
}

type Row = Readonly<Record<string, unknown>>;

const CALLER = 'writeCsv';
const FORMULA = /^[=+\-@\t\r]/;
const PLAIN_NUMBER = /^[+-](\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** Writes objects and arrays as rows. */
export class CsvEncoder implements Encoder {
  readonly opening?: string;
  /** Undefined until the first item has settled them, and empty if that was an array. */
  private columns?: readonly string[];
  private readonly needsQuotes: RegExp;

  /** The calling thread tells the workers through `shared` which columns the first item has. */
  constructor(
    private readonly options: CsvWriting,
    private readonly shared?: SharedColumns,
  ) {
    const code = options.delimiter.charCodeAt(0).toString(16).padStart(4, '0');
    this.needsQuotes = new RegExp(`["\\n\\r\\u${code}]`);
    if (options.columns) this.opening = this.useColumns(options.columns);
  }

  encode(item: unknown): string {
    checkRow(item);
    const header = this.columns ? '' : this.takeColumnsOf(item);
    return header + this.lineOf(Array.isArray(item) ? this.cellsOfArray(item) : this.cellsOfObject(item));
  }

  passOn(item: unknown): object | undefined {
    if ((this.columns ??= this.shared?.read())) return undefined;
    checkRow(item);
    const plain = (cell: unknown, column: number | string): unknown =>
      typeof cell === 'number' || typeof cell === 'bigint' ? cell : textOf(cell, column);
    if (Array.isArray(item)) return Array.from(item, plain);
    return Object.fromEntries(Object.entries(item).map(([name, cell]) => [name, plain(cell, name)]));
  }

  /** Gives the header. */
  private takeColumnsOf(first: Row): string {
    const columns = Array.isArray(first) ? [] : Object.keys(first);
    this.shared?.write(columns);
    return this.useColumns(columns);
  }

  private useColumns(columns: readonly string[]): string {
    this.columns = columns;
    return this.options.header && columns.length > 0 ? this.lineOf(columns) : '';
  }

  private cellsOfArray(item: readonly unknown[]): readonly unknown[] {
    const { length } = this.columns!;
    if (length === 0 || item.length === length) return item;
    if (item.length < length) return Array.from({ length }, (_, place) => item[place]);
    throw unwritable(CALLER, `a row of ${item.length} cells under ${length} columns`, 'Pass all columns as columns');
  }

  private cellsOfObject(item: Row): unknown[] {
    const columns = this.columns!;
    const keys = Object.keys(item);
    // An inherited `constructor` is no cell.
    const cellOf = (name: string): unknown =>
      name in Object.prototype && !Object.hasOwn(item, name) ? undefined : item[name];
    if (keys.length === columns.length && keys.every((key, place) => key === columns[place]))
      return Object.values(item);
    if (this.options.columns) return columns.map(cellOf);
    const unknown = keys.find((key) => !columns.includes(key));
    if (unknown === undefined) return columns.map((name) => (keys.includes(name) ? item[name] : undefined));
    const what = `the key ${JSON.stringify(unknown)}, which the first item does not have`;
    throw unwritable(CALLER, what, 'Pass the names to write as columns');
  }

  private lineOf(cells: readonly unknown[]): string {
    if (cells.length === 0) throw unwritable(CALLER, 'a row with no cells', 'Filter such items out');
    let line = this.cellText(cells[0], 0);
    // Readers pass over a blank line.
    if (cells.length === 1 && line.trim() === '') return `"${line}"\n`;
    for (let place = 1; place < cells.length; place++)
      line += this.options.delimiter + this.cellText(cells[place], place);
    return `${line}\n`;
  }

  private cellText(cell: unknown, place: number): string {
    const isNumber = typeof cell === 'number' || typeof cell === 'bigint';
    let text = isNumber ? `${cell}` : textOf(cell, this.columns![place] ?? place);
    if (!isNumber && this.options.escapeFormulas && FORMULA.test(text) && !PLAIN_NUMBER.test(text)) text = `'${text}`;
    return this.needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  }
}

function checkRow(item: unknown): asserts item is Row {
  if (typeof item !== 'object' || item === null) {
    throw unwritable(CALLER, `${describe(item)} as a row`, 'Map each item to an object or an array');
  }
  if (!Array.isArray(item)) refuseCollection(CALLER, item);
}

/** For a cell that is no number. `column` is its name, or its place from 0. */
function textOf(cell: unknown, column: number | string): string {
  if (typeof cell === 'string') return checkWellFormed(CALLER, cell);
  if (cell === null || cell === undefined) return '';
  if (typeof cell === 'boolean') return `${cell}`;
  // The tag, unlike instanceof, holds for a date from another realm.
  const isDate = Object.prototype.toString.call(cell) === '[object Date]';
  if (isDate && !Number.isNaN((cell as Date).getTime())) return (cell as Date).toISOString();
  const name = typeof column === 'string' ? JSON.stringify(column) : column + 1;
  const what = `${isDate ? 'an invalid date' : describe(cell)} in column ${name}`;
  throw unwritable(CALLER, what, 'Turn it into text first, as JSON.stringify does');
}
