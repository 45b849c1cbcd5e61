const { from } = require('rxjs');
const { filter, reduce } = require('../../operators.cjs');
const semver = require('semver');

const supported = new semver.Range('^1.2.0');
const newer = (a, b) => (semver.gt(a, b) ? a : b);
module.exports = from(['1.1.0', '1.4.2', '1.10.0', '2.0.0']).pipe(
  filter((version) => supported.test(version)),
  reduce(newer, '0.0.0', newer),
);
