import { isDeepStrictEqual } from 'node:util';
import { collections, hasTwin, Outcome, programsIn, run, twinOf } from './collection';

const LEAST_SHARE_THE_SAME = 0.9;
const REFUSALS = ['ERR_NOT_SELF_CONTAINED', 'ERR_NOT_CLONEABLE'];
const TIMEOUT_MS = 300_000;

const output = ({ values, error }: Outcome) => ({ values, error });

describe.each(collections())('the collection "%s"', (collection) => {
  const programs = programsIn(collection);
  const twins = programs.filter(hasTwin).map(twinOf);
  let serial: Map<string, Outcome>;
  let parallel: Map<string, Outcome>;

  beforeAll(async () => {
    [serial, parallel] = await Promise.all([run('serial', programs), run('parallel', [...programs, ...twins])]);
  }, TIMEOUT_MS);

  const isSame = (program: string) => isDeepStrictEqual(output(parallel.get(program)!), output(serial.get(program)!));
  const isRefused = (program: string) => REFUSALS.includes(parallel.get(program)!.error?.code ?? '');
  const refusalOf = (program: string) => `${program}: ${parallel.get(program)!.error?.message}`;

  it.each(programs)('%s gives the serial output, or is refused', (program) => {
    expect(serial.get(program)).toMatchObject({ values: expect.arrayContaining([expect.any(String)]) });
    if (!isRefused(program)) expect(output(parallel.get(program)!)).toEqual(output(serial.get(program)!));
  });

  it(`gives the serial output for at least ${LEAST_SHARE_THE_SAME * 100}% of the programs`, () => {
    const others = programs.filter((program) => !isSame(program));
    const share = (programs.length - others.length) / programs.length;
    if (share < LEAST_SHARE_THE_SAME)
      throw new Error(`${others.length} of ${programs.length} are not the same:\n${others.map(refusalOf).join('\n')}`);
  });

  it('has a twin for each program that is refused, and for no other', () => {
    expect(programs.filter(isRefused).map(refusalOf)).toEqual(programs.filter(hasTwin).map(refusalOf));
  });

  for (const program of programs.filter(hasTwin))
    it(`${program} is refused by name, with a remedy that gives the serial output`, () => {
      const twin = parallel.get(twinOf(program))!;
      expect(output(twin)).toEqual(output(serial.get(program)!));
      expect(refusalOf(program).slice(program.length)).toMatch(new RegExp(`[\`'"]${twin.variable}\\b`));
      expect(refusalOf(program).slice(program.length)).toContain(twin.remedy);
    });
});
