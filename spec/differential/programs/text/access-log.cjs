const { from } = require('rxjs');
const { filter, map } = require('../../operators.cjs');
const { integers } = require('../../datasets.cjs');

const LINE = /^(?<method>[A-Z]+) (?<path>\S+) (?<status>\d{3}) (?<ms>\d+)ms$/;
const IGNORED = [/^\/health/, /\.png$/];
const paths = ['/health', '/api/users?page=2', '/logo.png', '/api/orders?page=1&sort=date'];
const log = integers(200).map((n) => `GET ${paths[n % 4]} ${n % 7 ? 200 : 503} ${n * 3}ms`);

function parseLine(line) {
  const { method, path, status, ms } = LINE.exec(line).groups;
  const [pathname, query] = path.split('?');
  return { method, pathname, query: Object.fromEntries(new URLSearchParams(query)), status: +status, ms: +ms };
}

module.exports = from(log).pipe(
  map(parseLine),
  filter(({ pathname }) => !IGNORED.some((pattern) => pattern.test(pathname))),
);
