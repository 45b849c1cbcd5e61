import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { collections, programsIn } from '../../differential/collection.js';
import { outcomesOf, output, refusalOf, type Outcome } from './outcomes.js';

jest.setTimeout(900_000);

const LEAST_SHARE_THE_SAME = 0.9;
/** Guards against a fault that makes programs seem to need Node. */
const LEAST_PROGRAMS = 70;
const MODES = ['development', 'minified'] as const;

const modules = collections()
  .flatMap(programsIn)
  .filter((file) => !file.endsWith('.cjs'))
  .map((file) => join(__dirname, '../../differential', file));
let serial: Map<string, Outcome>;
let programs: string[];
let lifted: Map<string, Outcome>[];

beforeAll(async () => {
  serial = await outcomesOf('serial', modules);
  // One that emits nothing in a browser under map needs something of Node's.
  programs = modules.filter((file) => serial.get(file)!.values?.length);
  lifted = await Promise.all(MODES.map((mode) => outcomesOf(mode, programs)));
});

const othersIn = (outcomes: Map<string, Outcome>) =>
  programs.filter((file) => !isDeepStrictEqual(output(outcomes.get(file)!), output(serial.get(file)!)));

describe.each(MODES)('the differential suite through the plugin, %s', (mode) => {
  const outcomes = () => lifted[MODES.indexOf(mode)];

  it("gives map's output for 9 programs in 10", () => {
    expect(programs.length).toBeGreaterThanOrEqual(LEAST_PROGRAMS);
    expect(1 - othersIn(outcomes()).length / programs.length).toBeGreaterThanOrEqual(LEAST_SHARE_THE_SAME);
  });

  it('refuses the others by name', () => {
    const unrefused = othersIn(outcomes()).filter((file) => !refusalOf(outcomes().get(file)!));
    expect(unrefused.map((file) => [file, outcomes().get(file)])).toEqual([]);
  });
});

it('refuses the same programs in development and in a build', () => {
  expect(othersIn(lifted[0])).toEqual(othersIn(lifted[1]));
});
