/** What a worker sends to the calling thread among the rows: a bad row for `recover`, or a warning. */
export interface Report {
  /** How many lines of its block come before it. No row has a bigint, so the type tells a report from a row. */
  readonly linesBefore: bigint;
  readonly message: string;
  /** Of the bad row. A warning has none. */
  readonly text?: string;
}

export function reportOf(linesBefore: number, message: string, text?: string): Report {
  return { linesBefore: BigInt(linesBefore), message, text };
}

export function isReport(value: unknown): value is Report {
  return typeof (value as Partial<Report> | null | undefined)?.linesBefore === 'bigint';
}
