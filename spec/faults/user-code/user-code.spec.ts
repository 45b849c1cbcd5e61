import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { node } from '../../support/program.js';

interface Fault {
  name: string;
  places: string[];
  ends: string;
  reports: string;
  isSlow: boolean;
}

const RUN = join(__dirname, 'run.mjs');
const faults: Fault[] = JSON.parse(execFileSync(process.execPath, [RUN], { encoding: 'utf8' }));

/** The places of a fault that mostly waits run side by side. */
const runs = faults.flatMap((fault) =>
  fault.isSlow
    ? fault.places.map((place) => ({ ...fault, name: `${fault.name}, in ${place}`, key: fault.name, places: [place] }))
    : { ...fault, key: fault.name },
);

it.concurrent.each(runs)(
  '$name: the stream ends once, with the cause, and close() and the process end',
  async ({ key, places, ends, reports }) => {
    const { code, stdout } = await node(RUN, key, ...places);
    const expected = { endings: [ends], reports: [expect.stringMatching(reports)] };
    expect(
      stdout
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line)),
    ).toEqual(places.map((place) => [place, expected]));
    expect(code).toBe(0);
  },
);
