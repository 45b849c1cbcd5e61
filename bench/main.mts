// npm run bench [-- OPTIONS]: measures the tables of docs/performance.md. A wrong output fails it.
import { writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import { chart } from './harness/chart.mjs';
import { CHECK_SETTINGS, DEFAULT_ROUNDS } from './harness/measure.mjs';
import { projectPath, readPlace, writePlace } from './harness/page.mjs';
import { describeMachine, formatRow, formatTable, parseRows } from './harness/table.mjs';
import type { Cells, Options, Row, Section } from './harness/table.mjs';
import { memory, overheads, simulation } from './sections/costs.mjs';
import { closures, state } from './sections/features.mjs';
import { fileMemory, files, fusion, positions, wholeJobs } from './sections/files.mjs';
import { chartGroups, groupsTable } from './sections/groups.mjs';
import { breakEven, comparisons, lts, peers, throughput } from './sections/throughput.mjs';

const PAGE = 'docs/performance.md';
const SECTIONS: Record<string, Section> = {
  throughput,
  files,
  wholeJobs,
  positions,
  fusion,
  closures,
  state,
  comparisons,
  lts,
  peers,
  breakEven,
  overheads,
  memory,
  fileMemory,
  simulation,
};
/** The sections that the table of groups sums up. */
const GROUPED = ['throughput', 'lts'];

const USAGE = `Options:
  --only NAMES   some of the sections below, with commas between
  --rows NAMES   some of the rows below, with commas between
  --rounds N     the default is ${DEFAULT_ROUNDS}
  --lts PATH     the program of the newest LTS release of Node; the default is to install it under out/
  --check        small inputs and one round: checks the outputs, and measures nothing worth reading
  --write        puts each row in ${PAGE} as it finishes, and draws docs/speed.svg

Sections, and their rows:
${Object.entries(SECTIONS)
  .map(([name, { rows }]) => `  ${name}: ${Object.keys(rows).join(' ')}`)
  .join('\n')}`;

function refuse(reason: string): never {
  console.error(`${reason}\n\n${USAGE}`);
  process.exit(2);
}

function readFlags() {
  const text = { type: 'string' } as const;
  const flag = { type: 'boolean' } as const;
  const options = { only: text, rows: text, rounds: text, lts: text, check: flag, write: flag, help: flag };
  try {
    return parseArgs({ options }).values;
  } catch (error) {
    refuse((error as Error).message);
  }
}

/** The names in a flag's list, or all that are `known` where the flag was not given. */
function chosen(list: string | undefined, known: string[], what: string): string[] {
  const names = list?.split(',') ?? known;
  const unknown = names.find((name) => !known.includes(name));
  return unknown === undefined ? names : refuse(`There is no ${what} named "${unknown}".`);
}

/** Puts one row in the page, and leaves the section's other rows as they are. */
function writeRow(name: string, cells: Cells): void {
  const { head, rows } = SECTIONS[name];
  const known = [cells, ...parseRows(readPlace(PAGE, name))];
  const body = Object.values(rows).map(({ title }) => known.find(([first]) => first === title));
  writePlace(
    PAGE,
    name,
    formatTable(
      head,
      body.filter((row) => row !== undefined),
    ),
  );
  const rowsOf = (section: string): Cells[] => parseRows(readPlace(PAGE, section));
  const fileTables = {
    'jobs on one large file': rowsOf('files'),
    'whole jobs: folders, keys, writing': rowsOf('wholeJobs'),
  };
  writePlace(PAGE, 'groups', groupsTable(GROUPED.flatMap(rowsOf)));
  const groups = chartGroups(rowsOf('throughput'), fileTables);
  writeFileSync(projectPath('docs/speed.svg'), chart(groups, availableParallelism()));
}

const flags = readFlags();
if (flags.help) {
  console.log(USAGE);
  process.exit();
}
if (flags.write && flags.check) refuse('--check measures nothing, so it cannot go with --write.');
const rounds = Number(flags.rounds ?? DEFAULT_ROUNDS);
if (!Number.isInteger(rounds) || rounds < 1) refuse(`--rounds expects a whole number from 1, got "${flags.rounds}".`);

const options: Options = { ...(flags.check ? CHECK_SETTINGS : { rounds, scale: 1 }), lts: flags.lts };
const names = chosen(flags.only, Object.keys(SECTIONS), 'section');
const allKeys = names.flatMap((name) => Object.keys(SECTIONS[name].rows));
const keys = chosen(flags.rows, allKeys, 'row');
const groupedRows: Cells[] = [];
const failedKeys: string[] = [];

/** A row that fails is reported at the end, so that the others are still measured. */
async function runRow(name: string, key: string, row: Row): Promise<void> {
  try {
    const cells = [row.title, ...(await row.measure(options))];
    console.log(formatRow(cells));
    if (GROUPED.includes(name)) groupedRows.push(cells);
    if (flags.write) writeRow(name, cells);
  } catch (error) {
    console.error(`The row ${key} failed. ${(error as Error).message}`);
    failedKeys.push(key);
  }
}

console.log(describeMachine(options));
if (flags.write) writePlace(PAGE, 'machine', describeMachine(options));
for (const name of names) {
  const rows = Object.entries(SECTIONS[name].rows).filter(([key]) => keys.includes(key));
  if (rows.length === 0) continue;
  const began = performance.now();
  console.log(`\n${formatTable(SECTIONS[name].head, [])}`);
  for (const [key, row] of rows) await runRow(name, key, row);
  console.log(`(${name} took ${Math.round((performance.now() - began) / 1000)} s)`);
}
if (groupedRows.length > 0) console.log(`\n${groupsTable(groupedRows)}`);
if (failedKeys.length > 0) {
  console.error(`\nTo run the rows that failed again: npm run bench -- --rows ${failedKeys.join()}`);
  process.exitCode = 1;
}
