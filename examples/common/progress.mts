import { count, lastValueFrom, type Observable } from 'rxjs';

export interface ProgressBar {
  update(done: number): void;
  clear(): void;
}

const WIDTH = 30;

/** A bar on a terminal, and nothing anywhere else. It counts `rows` first, to know the total. */
export async function progressBar(label: string, rows: Observable<unknown>): Promise<ProgressBar> {
  if (!process.stderr.isTTY) return { update() {}, clear() {} };
  const total = await lastValueFrom(rows.pipe(count()));
  let shown = -1;
  return {
    update(done) {
      const percent = Math.min(100, Math.floor((100 * done) / total));
      if (percent === shown) return;
      shown = percent;
      const bar = '█'.repeat(Math.round((WIDTH * percent) / 100)).padEnd(WIDTH, '░');
      process.stderr.write(`\r${label.padEnd(12)} ${bar} ${percent}%`);
    },
    clear: () => void process.stderr.write('\r\x1b[K'),
  };
}
