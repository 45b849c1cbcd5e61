// Finds out which columns of a CSV file hold the name, the latitude and the longitude.
import { filter, find, firstValueFrom, type Observable } from 'rxjs';
import { pullCsv } from 'rxjs-parallel';
import type { OnProgress } from '../common/progress.mjs';
import { degreesOf, type Columns, type Row } from './place.mjs';

export interface CsvOptions {
  delimiter?: string;
  encoding?: string;
  skipLines?: number;
}

export interface PlacesFile {
  readRows(onProgress?: OnProgress): Observable<Row>;
  columns: Columns;
}

const NAMES = {
  name: ['name', 'place'],
  latitude: ['latitude', 'lat'],
  longitude: ['longitude', 'lon', 'lng', 'long'],
};
const BY_POSITION: Columns = { name: 'name', latitude: 'latitude', longitude: 'longitude' };
const EXPECTED = 'a header that names latitude and longitude, or lines of name,latitude,longitude';

const wordsOf = (name: string): string[] => name.toLowerCase().split(/[^\p{L}]+/u);
const isFilled = (cell: string): boolean => cell.trim() !== '';
const show = (cells: readonly string[]): string => JSON.stringify(cells).slice(0, 200);

/** The columns that go by one of `names`, or else those that have one as a word, as `lat_wgs84` does. */
function columnsNamed(header: readonly string[], names: readonly string[]): string[] {
  const exact = header.filter((column) => names.includes(column.toLowerCase()));
  return exact.length > 0 ? exact : header.filter((column) => wordsOf(column).some((word) => names.includes(word)));
}

function isHeader(row: readonly string[]): boolean {
  return columnsNamed(row, NAMES.latitude).length > 0 && columnsNamed(row, NAMES.longitude).length > 0;
}

function columnFor(header: readonly string[], part: 'latitude' | 'longitude'): string {
  const found = columnsNamed(header, NAMES[part]);
  if (found.length === 1) return found[0];
  throw new Error(`expected one column for the ${part}, found ${found.length} in the header ${show(header)}`);
}

function columnsByName(header: readonly string[]): Columns {
  const latitude = columnFor(header, 'latitude');
  const longitude = columnFor(header, 'longitude');
  if (latitude === longitude) throw new Error(`expected ${EXPECTED}, got both in the one column "${latitude}"`);
  const others = header.filter((column) => column !== '' && column !== latitude && column !== longitude);
  const named = others.find((column) => NAMES.name.includes(column.toLowerCase()));
  // `pullCsv` calls a first column that has no name "column 1".
  const name = named ?? others.at(0) ?? (header[0] === '' ? 'column 1' : undefined);
  if (name === undefined) throw new Error(`expected a column for the places' names in the header ${show(header)}`);
  return { name, latitude, longitude };
}

/** As in `Denver,39,74,-104,99`, which may be two numbers or four. */
function mayBeSplitAtDecimalCommas([, ...cells]: readonly string[]): boolean {
  return /^-?\d+ \d+ -?\d+ \d+$/.test(cells.slice(0, 4).join(' '));
}

/** The names for the columns of a file that has no header. */
function namesByPosition(firstRow: readonly string[]): string[] {
  const names = Object.values(BY_POSITION);
  const [, latitude, longitude] = firstRow.map((cell) => degreesOf(cell));
  if (!Number.isFinite(latitude) || !Number.isFinite(longitude)) {
    const remedy = 'Correct it, or leave it out with --skip-lines';
    throw new Error(`expected ${EXPECTED}, got ${show(firstRow)} as the first row. ${remedy}`);
  }
  if (mayBeSplitAtDecimalCommas(firstRow)) {
    throw new Error(
      `the commas in ${show(firstRow)} may be decimal commas. Put such numbers in quotes, or add a header`,
    );
  }
  return firstRow.map((_, k) => names[k] ?? `column ${k + 1}`);
}

export async function openPlaces(file: string, options: CsvOptions): Promise<PlacesFile> {
  // A row with one filled cell may be a title.
  const hasColumns = (cells: readonly string[]) => cells.filter(isFilled).length > 1;
  const found = await firstValueFrom(pullCsv(file, { ...options, header: false }).pipe(find(hasColumns)));
  if (!found) throw new Error(`it holds no places. Expected ${EXPECTED}`);
  const firstRow = found.map((cell) => cell.trim());

  const hasHeader = isHeader(firstRow);
  const columns = hasHeader ? columnsByName(firstRow) : BY_POSITION;
  const header = hasHeader || namesByPosition(firstRow);
  // To `pullCsv`, spaces are text. Here a row that has nothing else is an empty one.
  const hasContent = (row: Row) => Object.values(row).some(isFilled);
  return {
    columns,
    readRows: (onProgress) => pullCsv(file, { ...options, header, onProgress }).pipe(filter(hasContent)),
  };
}
