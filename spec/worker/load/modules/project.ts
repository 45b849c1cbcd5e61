import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const REPOSITORY = join(__dirname, '../../../..');
const TIMEOUT_MS = 60_000;

/** A temporary application that has the built package, RxJS and `packages` installed. It is removed after the specs. */
export function temporaryProject(...packages: string[]) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'project-')));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(REPOSITORY, join(folder, 'node_modules/rxjs-parallel'), 'junction');
  for (const name of ['rxjs', ...packages])
    symlinkSync(join(REPOSITORY, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  afterAll(() => rmSync(folder, { recursive: true }));

  return {
    write(name: string, text: string): string {
      writeFileSync(join(folder, name), text);
      return join(folder, name);
    },
    /** A script that does not exit by itself gives the signal as its code. */
    node: (...args: string[]) =>
      new Promise<{ code: unknown; stdout: string; stderr: string }>((resolve) =>
        execFile(process.execPath, args, { cwd: folder, timeout: TIMEOUT_MS }, (error, stdout, stderr) =>
          resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
        ),
      ),
  };
}
