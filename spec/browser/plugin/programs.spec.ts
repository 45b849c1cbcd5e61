import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { outcomesOf, output, refusalOf, type Outcome } from './outcomes.js';
import { PRELUDE, PROGRAMS } from './programs.js';

jest.setTimeout(600_000);

const MODES = ['development', 'minified', 'webpack'] as const;
// It is in the project, so that the programs find its packages.
const folder = join(__dirname, '../../../out/plugin-programs');
const names = Object.keys(PROGRAMS);
const mainOf = (name: string) => join(folder, String(names.indexOf(name)), 'main.mjs');
const outcomes: Record<string, Map<string, Outcome>> = {};

beforeAll(async () => {
  rmSync(folder, { recursive: true, force: true });
  for (const [name, { main, files }] of Object.entries(PROGRAMS)) {
    mkdirSync(join(mainOf(name), '..'), { recursive: true });
    for (const [file, text] of Object.entries({ ...files, 'main.mjs': `${PRELUDE}\n${main}` }))
      writeFileSync(join(mainOf(name), '..', file), text);
  }
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ sideEffects: ['setup.mjs', 'page.mjs'] }));
  const run = async (mode: 'serial' | (typeof MODES)[number]) =>
    (outcomes[mode] = await outcomesOf(mode, names.map(mainOf)));
  await Promise.all(['serial' as const, ...MODES].map(run));
});

describe.each(MODES)('through the plugin, %s', (mode) => {
  it.each(names.filter((name) => !PROGRAMS[name].refusal))('%s gives what map gives', (name) => {
    const serial = outcomes.serial.get(mainOf(name))!;
    expect(serial).toEqual({ values: expect.arrayContaining([expect.any(String)]) });
    expect(outcomes[mode].get(mainOf(name))).toEqual(output(serial));
  });

  it.each(names.filter((name) => PROGRAMS[name].refusal))('%s is refused', (name) => {
    const outcome = outcomes[mode].get(mainOf(name))!;
    expect(outcomes.serial.get(mainOf(name))).toEqual({ values: expect.any(Array) });
    expect(refusalOf(outcome) ?? JSON.stringify(outcome)).toMatch(PROGRAMS[name].refusal!);
  });
});
