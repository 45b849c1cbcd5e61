import type { Segment } from './job.js';

/** What a segment of the `parse` kernel fails with. Only the calling thread knows the line's number. */
export interface ParseFault {
  readonly parseFault: string;
}

/** The segment for one block that has been parsed. */
export function parsedSegment(parsed: { values: unknown[]; lines: number; fault?: string }): Segment<unknown[]> {
  const { values, lines, fault } = parsed;
  if (fault === undefined) return { count: 1, values, ends: [values.length], lines };
  return { count: 0, values, lines, failure: { error: { parseFault: fault } satisfies ParseFault, fatal: true } };
}
