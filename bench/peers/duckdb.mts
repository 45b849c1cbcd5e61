// The jobs on files as SQL, for the mark of a native engine. It is told the columns, so it spends no time on guessing.
import { DuckDBInstance } from '@duckdb/node-api';
import { checkSame, timed, type Contender } from '../harness/measure.mjs';
import { THREADS } from './tuned.mjs';

const COLUMNS = `columns = {id: 'INTEGER', ms: 'INTEGER', status: 'INTEGER', path: 'VARCHAR', agent: 'VARCHAR'}`;
const JSON_FILE = `read_json($path, format = 'newline_delimited', ${COLUMNS})`;
const CSV_FILE = `read_csv($path, header = true, auto_detect = false, ${COLUMNS})`;

export interface Query {
  readonly sql: string;
  /** Gives the rows in the form of the serial program's results. */
  toResults(rows: Record<string, unknown>[]): unknown[];
}

const failuresIn = (file: string): Query => ({
  sql: `SELECT id, path, ms / 1000 AS seconds FROM ${file} WHERE status >= 500`,
  toResults: (rows) => rows,
});

const totalsIn = (file: string): Query => ({
  sql: `SELECT status, sum(ms)::DOUBLE AS ms FROM ${file} GROUP BY status`,
  toResults: (rows) => [Object.fromEntries(rows.map(({ status, ms }) => [status, ms]))],
});

export const queries = {
  jsonFailures: failuresIn(JSON_FILE),
  csvFailures: failuresIn(CSV_FILE),
  jsonTotals: totalsIn(JSON_FILE),
  csvTotals: totalsIn(CSV_FILE),
} satisfies Record<string, Query>;

/** Gives a row for each key, with the `key` and its `total`, in any order. */
export const statusByKey = (key: string): string =>
  `SELECT ${key} AS key, sum(status)::DOUBLE AS total FROM ${JSON_FILE} GROUP BY 1`;

export const writePages = (output: string): string =>
  `COPY (SELECT id, split_part(path, '=', 2) AS page FROM ${JSON_FILE}) ` +
  `TO '${output.replaceAll("'", "''")}' (FORMAT json)`;

/** Its time ends when it holds the whole result. Turning that into JavaScript objects is not counted. */
export async function startDuckDb(query: Query, path: string, expected: readonly unknown[]): Promise<Contender> {
  const options = { threads: String(THREADS), autoinstall_known_extensions: 'false' };
  const connection = await (await DuckDBInstance.create(':memory:', options)).connect();
  return async () => {
    let readRows = (): Record<string, unknown>[] => [];
    const ms = await timed(async () => {
      const reader = await connection.runAndReadAll(query.sql, { path });
      readRows = () => reader.getRowObjectsJS();
    });
    checkSame('DuckDB', query.toResults(readRows()), expected);
    return ms;
  };
}
