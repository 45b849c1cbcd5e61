const { from } = require('rxjs');
const { filter, reduce } = require('../../../operators.cjs');
const { supported } = require('../lib/supported.cjs');
const semver = require('semver');

const newer = (a, b) => (semver.gt(a, b) ? a : b);
module.exports = from(['1.1.0', '1.4.2', '1.10.0', '2.0.0']).pipe(
  filter((version) => supported.test(version)),
  reduce(newer, '0.0.0', newer),
);

module.exports.variable = 'supported';
module.exports.remedy = 'a file of its own';
