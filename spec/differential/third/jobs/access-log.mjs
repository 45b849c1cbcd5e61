import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const LINE = /^(?<client>\S+) \[(?<time>[^\]]+)\] "(?<method>[A-Z]+) (?<target>\S+)" (?<status>\d{3}) (?<bytes>\d+|-)$/;

const log = `
192.0.2.14 [2024-05-02T08:00:01Z] "GET /products?page=2&sort=price" 200 5120
192.0.2.77 [2024-05-02T08:00:03Z] "POST /cart" 201 88
192.0.2.14 [2024-05-02T08:00:04Z] "GET /favicon.ico" 404 -
upstream closed connection
192.0.2.31 [2024-05-02T08:00:09Z] "GET /search?q=red+shoes" 500 312
`;

function parseLine(line, index) {
  const match = LINE.exec(line);
  if (!match) return { line: index + 1, unparsed: line };
  const { client, time, method, target, status, bytes } = match.groups;
  const [path, search] = target.split('?');
  const query = Object.fromEntries(new URLSearchParams(search));
  return {
    line: index + 1,
    client,
    at: new Date(time),
    method,
    path,
    query,
    status: Number(status),
    bytes: Number(bytes) || 0,
  };
}

export default from(log.trim().split('\n')).pipe(map(parseLine));
