import { createReadStream } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { LATE_MINUTES, type Flight } from './data.mjs';

/** The job of delays.mts as a careful serial program: it splits whole chunks, and has no RxJS and no promise a line. */
export async function sumDelaysSerially(log: string, output: string): Promise<void> {
  const minutesByAirport = new Map<string, number>();
  let unfinished = '';
  for await (const chunk of createReadStream(log, { encoding: 'utf8', highWaterMark: 256 * 1024 })) {
    const lines = (unfinished + chunk).split('\n');
    unfinished = lines.pop()!;
    for (const line of lines) {
      const { origin, delay }: Flight = JSON.parse(line);
      if (delay >= LATE_MINUTES) minutesByAirport.set(origin, (minutesByAirport.get(origin) ?? 0) + delay);
    }
  }
  const rows = [['airport', 'minutes'], ...minutesByAirport];
  await writeFile(output, rows.map((row) => `${row.join()}\n`).join(''));
}
