export interface Place {
  name: string;
  latitude: number;
  longitude: number;
}

/** A row of a CSV file, by the names of its columns. */
export type Row = Readonly<Record<string, string>>;
/** Which column holds each part of a place. */
export type Columns = Readonly<Record<keyof Place, string>>;

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** Reads 40.92, 40,92 or 40.92°, and gives NaN for anything else. Degrees have no thousands, so a comma is decimal. */
export function degreesOf(cell = ''): number {
  const text = cell.normalize('NFKC').trim().replace('−', '-').replace(',', '.').replace(/ ?°$/, '');
  return DECIMAL.test(text) ? Number(text) : NaN;
}

export function placeOf(row: Row, columns: Columns): Place {
  const latitude = degreesOf(row[columns.latitude]);
  const longitude = degreesOf(row[columns.longitude]);
  if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) {
    return { name: (row[columns.name] ?? '').trim(), latitude, longitude };
  }
  const quoted = (column: string) => JSON.stringify(row[column]?.slice(0, 40));
  throw new RangeError(
    'expected name,latitude,longitude, in degrees such as 40.92 and at most 90 and 180 either way, ' +
      `got the latitude ${quoted(columns.latitude)} and the longitude ${quoted(columns.longitude)}`,
  );
}
