import { parseArgs } from 'node:util';
import { CHECK_SETTINGS, DEFAULT_ROUNDS, type Settings } from './measure.mjs';
import { readPlace } from './page.mjs';

/** Reads `[--check | --write] [--rounds N]`, for a benchmark whose table has this place in this page. */
export function readFlags(page: string, place: string): { settings: Settings; write: boolean } {
  const flags = parseArgs({
    options: { rounds: { type: 'string' }, check: { type: 'boolean' }, write: { type: 'boolean' } },
  }).values;
  const settings = flags.check ? CHECK_SETTINGS : { rounds: Number(flags.rounds ?? DEFAULT_ROUNDS), scale: 1 };
  if (!(settings.rounds >= 1)) throw new RangeError(`--rounds expects a number from 1, got "${flags.rounds}".`);
  if (flags.write && flags.check) throw new Error('--check measures nothing, so it cannot go with --write.');
  // A page with no place for the table fails now, and not after the measuring.
  if (flags.write) readPlace(page, place);
  return { settings, write: flags.write === true };
}
