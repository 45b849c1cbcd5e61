/** What a file source takes as `onProgress`. */
export type OnProgress = (progress: { bytesRead: number; totalBytes: number | undefined }) => void;

export interface ProgressBar {
  show: OnProgress;
  clear(): void;
}

const WIDTH = 30;

/** A bar on a terminal, and nothing anywhere else. */
export function progressBar(label: string): ProgressBar {
  const write = (text: string) => void (process.stderr.isTTY && process.stderr.write(text));
  return {
    show({ bytesRead, totalBytes }) {
      if (!totalBytes) return;
      const share = Math.min(1, bytesRead / totalBytes);
      const bar = '█'.repeat(Math.round(WIDTH * share)).padEnd(WIDTH, '░');
      write(`\r${label.padEnd(12)} ${bar} ${Math.floor(100 * share)}%`);
    },
    clear: () => write('\r\x1b[K'),
  };
}
