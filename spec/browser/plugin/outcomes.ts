import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify, stripVTControlCharacters } from 'node:util';
import { findChromium } from '../browser.js';

export interface Outcome {
  values?: string[];
  error?: { name: string; code?: string; message: string };
  stack?: string;
  buildFailure?: string;
}

export type Mode = 'serial' | 'development' | 'minified' | 'webpack';

/** By program. Each is built as an application of its own, and run in Chromium. */
export async function outcomesOf(mode: Mode, programs: string[]): Promise<Map<string, Outcome>> {
  const command = [join(__dirname, 'run.mjs'), mode, findChromium(), ...programs];
  const { stdout } = await promisify(execFile)(process.execPath, command, { maxBuffer: 2 ** 28 });
  const lines = stdout.trim().split('\n');
  return new Map(lines.map((line) => JSON.parse(line)).map(({ file, ...outcome }) => [file, outcome]));
}

export const output = ({ values, error }: Outcome) => ({ values, error });

/** The message with which the plugin has failed the build, or the library has refused the task. */
export function refusalOf({ buildFailure = '', error }: Outcome): string | undefined {
  if (/^ERR_NOT_(SELF_CONTAINED|CLONEABLE)$/.test(error?.code ?? '')) return error!.message;
  return /[\w-]+\.[cm]?[jt]s:\d+: .*/.exec(stripVTControlCharacters(buildFailure))?.[0];
}
