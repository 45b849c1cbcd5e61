const { from } = require('rxjs');
const { map, filter } = require('../../operators.cjs');
const path = require('node:path');

const LINE = /^(?<method>\w+) (?<url>\S+) (?<status>\d+)$/;
function parse(line) {
  const { method, url, status } = LINE.exec(line).groups;
  return { method, type: path.extname(new URL(url, 'http://localhost').pathname), status: Number(status) };
}
module.exports = from(['GET /a.png?x=1 404', 'POST /b 200']).pipe(
  map(parse),
  filter(({ status }) => status >= 400),
);
