// A stream of the soak run that reads files, and writes one, totals them or is left half way.
import { deepStrictEqual, rejects } from 'node:assert';
import { createReadStream, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { lastValueFrom, take, toArray } from 'rxjs';
import * as library from 'rxjs-parallel';
import { exitsAmong } from './closure-scenario.mjs';
import { randomOf } from './scenario.mjs';

const { parallelFilter, parallelMap, parallelReduceBy } = library;

const NOTES = ['plain', 'a, b', 'say "hi"', 'two\nlines', 'é€😀'];
const quoted = (cell) => (/[",\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
const linesOf = (lines) => lines.map((line) => `${line}\n`).join('');
const asCsv = (rows) => linesOf(['id,note', ...rows.map(({ id, note }) => `${id},${quoted(note)}`)]);
const asJson = (rows) => linesOf(rows.map((row) => JSON.stringify(row)));
const same = (row) => row;

/** For each format: its text, its source, its writer, and a row from an item and back. */
const FORMATS = {
  csv: [asCsv, library.pullCsv, (path) => library.writeCsv(path, { columns: ['id', 'note'] }), same, same],
  json: [asJson, library.pullJsonLines, library.writeJsonLines, same, same],
  lines: [asJson, library.pullLines, library.writeLines, (line) => JSON.parse(line), (row) => JSON.stringify(row)],
};

/** As `scenarioOf`. Its files are in a folder of their own, inside `folder`. */
export function fileScenarioOf(seed, number, { executor, itemsPerFault, folder }) {
  const random = randomOf(seed, number);
  const pick = (...choices) => choices[random(choices.length)];
  const [from, to] = [pick(...Object.keys(FORMATS)), pick(...Object.keys(FORMATS))];
  const [count, files, asStream] = [random(pick(100, 5000, 120_000)), pick(1, 1, 3, 20), random(5) === 0];
  const [input, output] = [pick('in', 'in.gz'), pick('out', 'out.gz')];
  const ending = pick('write', 'write', 'fail', 'total', 'leave');
  const [textOf, read, , rowOf] = FORMATS[from];
  const [writtenTextOf, , write, , itemOf] = FORMATS[to];
  const rows = Array.from({ length: count }, (_, id) => ({ id: String(id), note: NOTES[random(NOTES.length)] }));
  const failing = ending === 'fail' && count > 0 ? random(count) : -1;
  const meetFault = exitsAmong(count, Math.floor(count / itemsPerFault), random);
  const isKept = ({ id }) => id % 3 > 0;
  const expected = rows.filter(isKept);
  const own = join(folder, String(number));
  const options = { executor, retries: 6 };

  function makeFile(place) {
    const text = textOf(rows.slice(Math.floor((place * count) / files), Math.floor(((place + 1) * count) / files)));
    const path = join(own, `${place}.${input}`);
    writeFileSync(path, input.endsWith('.gz') ? gzipSync(text, { level: 1 }) : text);
    return asStream ? () => createReadStream(path) : path;
  }

  function check(item) {
    const row = rowOf(item);
    meetFault(Number(row.id));
    if (Number(row.id) === failing) throw new Error('planned');
    return row;
  }

  async function expectWritten(kept) {
    const path = join(own, output);
    const writing = lastValueFrom(kept.pipe(parallelMap(itemOf, options), write(path)));
    if (failing >= 0) {
      await rejects(writing, { message: 'planned', itemIndex: failing });
      return deepStrictEqual(existsSync(path), false);
    }
    deepStrictEqual((await writing).items, expected.length);
    const text = String(output.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path));
    if (text !== writtenTextOf(expected)) throw new Error('the file that was written differs');
    deepStrictEqual(readdirSync(own).length, files + 1);
  }

  async function expectTotals(kept) {
    const totals = new Map();
    for (const { id, note } of expected) totals.set(note, (totals.get(note) ?? 0) + Number(id));
    const sum = parallelReduceBy(
      (row) => row.note,
      (total, row) => total + Number(row.id),
      0,
      (a, b) => a + b,
      options,
    );
    deepStrictEqual([...(await lastValueFrom(kept.pipe(sum)))], [...totals]);
  }

  async function run() {
    mkdirSync(own);
    const sources = Array.from({ length: files }, (_, place) => makeFile(place));
    const kept = read(files === 1 ? sources[0] : sources).pipe(
      parallelMap(check, options),
      parallelFilter(isKept, options),
    );
    const most = random(expected.length + 1);
    if (ending === 'leave')
      deepStrictEqual(await lastValueFrom(kept.pipe(take(most), toArray())), expected.slice(0, most));
    else await (ending === 'total' ? expectTotals(kept) : expectWritten(kept));
    rmSync(own, { recursive: true });
    return ending === 'leave' ? most : failing < 0 ? count : failing;
  }
  return {
    run,
    description: JSON.stringify({ number, kind: 'files', from, to, count, files, asStream, input, output, ending }),
  };
}
