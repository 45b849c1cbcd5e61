// The steps of the jobs on a server's log of requests.

export interface Request {
  id: number;
  ms: number;
  status: number;
  path: string;
  agent: string;
}

export interface Failure {
  id: number;
  path: string;
  seconds: number;
}

export type MsByStatus = Record<string, number>;
type CsvRow = Record<string, string>;

export const parseRequest = (line: string): Request => JSON.parse(line);
export const hasFailed = (request: Request): boolean => request.status >= 500;
export const describeFailure = ({ id, path, ms }: Request): Failure => ({ id, path, seconds: ms / 1000 });

/** The three steps above, as one task. */
export function failuresIn(line: string): Failure[] {
  const request = parseRequest(line);
  return hasFailed(request) ? [describeFailure(request)] : [];
}

export const rowHasFailed = (row: CsvRow): boolean => Number(row.status) >= 500;

export function describeFailedRow({ id, path, ms }: CsvRow): Failure {
  return { id: Number(id), path, seconds: Number(ms) / 1000 };
}

export function addRequest(totals: MsByStatus, { status, ms }: Pick<Request, 'status' | 'ms'>): MsByStatus {
  totals[status] = (totals[status] ?? 0) + ms;
  return totals;
}

export function addTotals(left: MsByStatus, right: MsByStatus): MsByStatus {
  for (const [status, ms] of Object.entries(right)) left[status] = (left[status] ?? 0) + ms;
  return left;
}

/** There are 2,000 values of `ms`, and each request has its own `id`. */
export type Key = 'ms' | 'id';

export const pageOf = ({ id, path }: Request): object => ({ id, page: path.slice(path.indexOf('=') + 1) });
