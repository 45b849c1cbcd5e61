// npm run bench [-- OPTIONS]: prints each table of docs/performance.md. A wrong output fails it; a missed target is marked.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { chart } from './chart.mjs';
import { pathOf } from './measure.mjs';
import { sections } from './sections.mjs';

const USAGE = `Options:
  --only NAMES   some of ${Object.keys(sections).join(', ')}
  --rows NAMES   some of the workloads in bench/workloads.mjs, or job, without the per-item peers
  --rounds N     default 7
  --check        small inputs and one round: checks the outputs, and measures nothing worth reading
  --write        puts the tables in docs/performance.md, and draws docs/speed.svg`;

const text = { type: 'string' };
const flag = { type: 'boolean' };
const { values } = parseArgs({
  options: { only: text, rows: text, rounds: text, check: flag, write: flag, help: flag },
});
const names = values.only?.split(',') ?? (values.rows ? ['throughput'] : Object.keys(sections));
const rounds = values.check ? 1 : Number(values.rounds ?? 7);
if (
  values.help ||
  !names.every((name) => name in sections) ||
  !(rounds >= 1) ||
  (values.write && (values.check || values.rows))
) {
  console.log(USAGE);
  process.exit(values.help ? 0 : 2);
}

const options = { rounds, scale: values.check ? 0.02 : 1, rows: values.rows?.split(','), peers: !values.rows };
const tables = {
  machine: `${availableParallelism()} cores of ${cpus()[0].model.trim()}, Node ${process.versions.node}, medians of ${rounds} rounds.`,
};
console.log(tables.machine);
for (const name of names) {
  const { table, rows } = await sections[name](options);
  const [head, ...body] = table.map((cells) => `| ${cells.join(' | ')} |`);
  tables[name] = [head, `|${'---|'.repeat(table[0].length)}`, ...body].join('\n');
  console.log(`\n${tables[name]}`);
  if (rows && values.write) writeFileSync(pathOf('../docs/speed.svg'), chart(rows, availableParallelism()));
}

if (values.write) {
  const page = pathOf('../docs/performance.md');
  const fill = (whole, name) => (name in tables ? `<!-- bench: ${name} -->\n${tables[name]}\n<!-- end -->` : whole);
  writeFileSync(page, readFileSync(page, 'utf8').replace(/<!-- bench: (\w+) -->.*?<!-- end -->/gs, fill));
}
