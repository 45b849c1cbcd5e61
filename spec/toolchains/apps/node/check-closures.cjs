const assert = require('node:assert/strict');
const { from, lastValueFrom, toArray } = require('rxjs');

const ITEMS = [1, 2, 3];

/** `countSeen` changes a variable called `seen`, and the other tasks are pure. */
exports.checkClosures = async (parallelMap, { countSeen, ...tasks }) => {
  const results = (task) => lastValueFrom(from(ITEMS).pipe(parallelMap(task), toArray()));
  for (const task of Object.values(tasks)) assert.deepEqual(await results(task), ITEMS.map(task));
  await assert.rejects(results(countSeen), { code: 'ERR_NOT_SELF_CONTAINED', message: /\bseen\b/ });
  console.log('inline tasks hold');
};
