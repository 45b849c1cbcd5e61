import { parallelMap, pullJsonLines, writeJsonLines } from '../../src/index.js';
import { fileOf, poolOf } from '../support/resources.js';
import { outcomeOf } from '../support/streams.js';
import { cells } from '../support/tasks.js';

// A worker may die of anything while it parses or encodes. Here a built-in that they call is made to kill it.

const DEATHS = 3;

it.each(['parse', 'stringify'])('a step that calls JSON.%s has the retries of the stage beside it', async (method) => {
  const deaths = cells(1);
  const preload = fileOf(
    'preload.cjs',
    `const real = JSON.${method};
    const { getEnvironmentData } = require('node:worker_threads');
    JSON.${method} = (value, ...others) => {
      const isOurs = typeof value === 'string' && value.includes('deadly');
      return isOurs && Atomics.add(getEnvironmentData('deaths'), 0, 1) < ${DEATHS} ? process.exit(1) : real(value, ...others);
    };`,
  );
  require('node:worker_threads').setEnvironmentData('deaths', deaths);
  const options = { executor: poolOf(1, { execArgv: ['-r', preload] }), retries: DEATHS + 1 };
  const job = pullJsonLines(fileOf('in.ndjson', '"\\u0020deadly"\n')).pipe(
    parallelMap((value) => value, options),
    writeJsonLines(fileOf('out.ndjson', '')),
  );
  expect(await outcomeOf(job)).toEqual({ values: [{ items: 1, bytes: 10 }] });
  expect(deaths[0]).toBeGreaterThan(DEATHS);
});
