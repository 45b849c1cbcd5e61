import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';

export interface Outcome {
  file: string;
  values: string[];
  error?: { name: string; code?: string; message: string };
  variable?: string;
  remedy?: string;
}

const PROCESS_TIMEOUT_MS = 100_000;
const OUTPUT_LIMIT_BYTES = 2 ** 28;

const entries = (folder: string) => readdirSync(join(__dirname, folder), { withFileTypes: true });
const foldersIn = (folder: string) =>
  entries(folder).flatMap((entry) => (entry.isDirectory() ? [join(folder, entry.name)] : []));
const scriptsIn = (folder: string) =>
  entries(folder).flatMap((entry) => (/\.[cm]?[jt]s$/.test(entry.name) ? [join(folder, entry.name)] : []));

export const collections = () => foldersIn('.');
export const programsIn = (collection: string) => foldersIn(collection).flatMap(scriptsIn);
export const twinOf = (program: string) => join(dirname(program), 'remedies', basename(program));
export const hasTwin = (program: string) => existsSync(join(__dirname, twinOf(program)));

const isTypeScript = (file: string) => /\.[cm]?ts$/.test(file);
const configuresPackage = (file: string) => file.split(/[\\/]/).includes('configured');

/** Programs share a process and its pool, unless one's settings would hide or cause a difference in another. */
function groupByProcess(files: string[]): string[][] {
  const sharing = files.filter((file) => !configuresPackage(file));
  return [
    sharing.filter((file) => !isTypeScript(file)),
    sharing.filter(isTypeScript),
    ...files.filter(configuresPackage).map((file) => [file]),
  ].filter((group) => group.length > 0);
}

export async function run(operators: 'serial' | 'parallel', files: string[]): Promise<Map<string, Outcome>> {
  const outcomes = new Map<string, Outcome>();
  for (const group of groupByProcess(files)) {
    const flags = isTypeScript(group[0]) ? ['--import', 'tsx'] : [];
    const { stdout } = await promisify(execFile)(process.execPath, [...flags, 'run.mjs', operators, ...group], {
      cwd: __dirname,
      timeout: PROCESS_TIMEOUT_MS,
      maxBuffer: OUTPUT_LIMIT_BYTES,
    });
    for (const line of stdout.trim().split('\n')) {
      const outcome: Outcome = JSON.parse(line);
      outcomes.set(outcome.file, outcome);
    }
  }
  return outcomes;
}
