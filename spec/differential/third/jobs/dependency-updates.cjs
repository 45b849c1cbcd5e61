const { from } = require('rxjs');
const semver = require('semver');
const { map } = require('../../operators.cjs');

const published = new Map([
  ['router', ['1.2.0', '1.4.3', '2.0.0']],
  ['logger', ['0.8.1', '0.8.9', '0.9.0']],
  ['queue', ['3.0.0', '3.1.0', '4.0.0-beta.1']],
  ['mailer', ['5.5.5']],
  ['cache', ['2.1.0', '2.1.7', '2.3.0']],
]);
const dependencies = { router: '^1.2.0', logger: '^0.8.1', queue: '^3.0.0', mailer: '5.5.5', cache: '~2.1.0' };

module.exports = from(Object.entries(dependencies)).pipe(
  map(([name, range]) => {
    const versions = published.get(name);
    const wanted = semver.maxSatisfying(versions, range);
    const latest = semver.maxSatisfying(versions, '*');
    return { name, wanted, latest, behind: semver.diff(wanted, latest) };
  }),
);
