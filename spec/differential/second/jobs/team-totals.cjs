const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const _ = require('lodash');

module.exports = from([
  [
    { team: 'a', n: 1 },
    { team: 'b', n: 2 },
    { team: 'a', n: 4 },
  ],
  [],
]).pipe(
  map((rows) =>
    _(rows)
      .groupBy('team')
      .mapValues((group) => _.sumBy(group, 'n'))
      .value(),
  ),
);
