import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';

const root = join(__dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'examples-'));
afterAll(() => rmSync(folder, { recursive: true }));

function run(program, ...args) {
  return spawnSync(process.execPath, [join(root, program), ...args], { encoding: 'utf8', timeout: 100_000 });
}

/** Runs an example as scripts/setup.mjs has compiled it. */
const example = (name, ...args) => run(`out/examples/${name}`, ...args);

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

const publicData = (name) => readFileSync(join(root, 'node_modules/vega-datasets/data', name), 'utf8');
const lateFlights = JSON.parse(publicData('flights-20k.json')).filter((flight) => flight.delay >= 15);

describe('the counties job', () => {
  const written = () => readFileSync(join(root, 'out/counties.csv'), 'utf8').trimEnd().split('\n');

  it('places every postcode, as map does, and then sums a log of flights', () => {
    const { stdout, status } = example('counties/main.mjs');
    expect([status, stdout]).toEqual([0, expect.stringContaining('42,049 places, the same output')]);
    expect(stdout).toMatch(/\d\.\d\d times as fast/);
    expect(written()).toHaveLength(42_050);
    // Holtsville is in Suffolk County, New York.
    expect(written()[1]).toBe('00501,36103,,');

    expect(stdout).toMatch(/^parallel +\d+ ms, \d+\.\d\d times as fast$/m);
    const minutes = lateFlights.filter(({ origin }) => origin === 'DTW').reduce((sum, { delay }) => sum + delay, 0);
    const delays = readFileSync(join(root, 'out/delays.csv'), 'utf8').split('\n');
    expect(delays.slice(0, 2)).toEqual(['airport,minutes', `DTW,${100 * minutes}`]);
  });

  it.each([
    ['with a header', 'place,lat,lon\n"Denver, CO",39.74,-104.99\n\nParis,48.86,2.35\n'],
    ['with none, as gzip', gzipSync('"Denver, CO",39.74,-104.99\r\nParis,48.86,2.35')],
    [
      'with semicolons, decimal commas, a title, empty rows and the longitude first',
      'Places;;\r\n;;\r\nLNG;Name;Lat_WGS84\r\n-104,99;Denver, CO;39,74\r\n;;\r\n2,35;Paris;48,86\r\n',
    ],
  ])("takes the user's file %s", (_, content) => {
    expect(example('counties/main.mjs', saved('own.csv', content)).status).toBe(0);
    expect(written()).toEqual([
      'name,county_fips,neighbour_fips,neighbour_km',
      expect.stringMatching(/^"Denver, CO",08031,080\d\d,[1-9]\.\d$/),
      'Paris,,,',
    ]);
  });

  it('takes the option that its message names', () => {
    const file = saved('two-ways.csv', 'Paris;48,86;2,35\n');
    expect(example('counties/main.mjs', file).stderr).toContain('--delimiter');
    expect(example('counties/main.mjs', file, '--delimiter', ';').status).toBe(0);
    expect(written()[1]).toBe('Paris,,,');
  });

  it.each([
    ['a,40,-100\nb,,-100\n', 'record 2: expected name,latitude,longitude'],
    ['', 'it holds no places'],
    ['name,lat,lon\n', 'it holds no places, only a header'],
  ])('says what is wrong with %j, and keeps the last good output', (content, message) => {
    const before = written();
    const { stderr, status } = example('counties/main.mjs', saved('bad.csv', content));
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(written()).toEqual(before);
  });
});

it('counts late flights by route over a folder of gzipped logs', () => {
  const counts = new Map();
  for (const { origin, destination } of lateFlights) {
    counts.set(`${origin}-${destination}`, (counts.get(`${origin}-${destination}`) ?? 0) + 1);
  }
  const worst = [...counts].sort(([, a], [, b]) => b - a).slice(0, 10);
  const { stdout, stderr } = example('late-routes.mjs');
  expect([stderr, stdout]).toEqual(['', worst.map((route) => `${route.join(' ')}\n`).join('')]);
});

describe('the import of wildlife strikes', () => {
  const output = join(folder, 'strikes.ndjson.gz');
  const lines = publicData('birdstrikes.csv').trimEnd().split(/\r?\n/);
  const expected = lines.slice(1).map((text, k) => {
    const cells = text.split(',');
    return { line: k + 2, airport: cells[0], date: cells[3], dollars: Number(cells[12]) };
  });
  const written = (path) =>
    String(gunzipSync(readFileSync(path)))
      .trimEnd()
      .split('\n')
      .map((text) => JSON.parse(text));

  it('prices every row of the public data', () => {
    const { stdout, stderr } = example('price-strikes.mjs');
    expect([stderr, stdout]).toEqual(['', expect.stringContaining('10,000 strikes written')]);
    expect(written(join(root, 'out/strikes.ndjson.gz'))).toEqual(expected);
  });

  it('reports each bad row by its line, and keeps the others', () => {
    const damaged = [...lines];
    damaged[4999] += ',one cell too many';
    damaged[8999] = damaged[8999].replace(/\d{4}-\d\d-\d\d/, 'last week');
    const { stderr } = example('price-strikes.mjs', saved('strikes.csv', damaged.join('\n')), output);
    expect(stderr).toBe(`line 5000: ${damaged[4999]}\nline 9000: Flight Date: Invalid ISO date\n`);
    expect(written(output)).toEqual(expected.filter(({ line }) => line !== 5000 && line !== 9000));
  });
});

describe('the click log', () => {
  const click = (user, minute) => ({ user, time: new Date(minute * 60_000).toISOString(), page: '/' });
  const log = (clicks) => saved('clicks.ndjson', clicks.map((each) => JSON.stringify(each)).join('\n'));

  it("numbers each user's visits, and keeps the order of the log", () => {
    const users = Array.from({ length: 200 }, (_, k) => `user ${k}`);
    const moments = [
      { minute: 0, visit: 1, step: 1 },
      { minute: 30, visit: 1, step: 2 },
      { minute: 61, visit: 2, step: 1 },
      { minute: 62, visit: 2, step: 2 },
      { minute: 500, visit: 3, step: 1 },
    ];
    const clicks = moments.flatMap(({ minute }) => users.map((user) => click(user, minute)));
    const expected = moments.flatMap(({ minute, ...place }) =>
      users.map((user) => ({ ...click(user, minute), ...place })),
    );
    const { stdout, stderr } = example('click-log.mjs', log(clicks));
    expect(stderr).toBe('');
    expect(stdout).toBe(expected.map((each) => `${JSON.stringify(each)}\n`).join(''));
  });

  it('refuses a click that is out of order', () => {
    const { stderr, status } = example('click-log.mjs', log([click('u1', 5), click('u2', 1), click('u1', 4)]));
    expect([status, stderr]).toEqual([1, expect.stringContaining('u1 at 1970-01-01T00:04:00.000Z is out of order')]);
  });
});

it.each([0, 1_500_000])('gzips %i bytes in blocks that gunzip restores', (size) => {
  const content = Buffer.from(randomBytes(size / 2).toString('hex'));
  const zipped = join(folder, `${size}.gz`);
  expect(example('gzip-blocks.mjs', saved('plain', content), zipped).status).toBe(0);
  const { stdout, status } = spawnSync('gunzip', ['-c', zipped], { maxBuffer: Infinity });
  expect([status, stdout.equals(content)]).toEqual([0, true]);
});

it('counts words', () => {
  expect(run('examples/count-words.mjs', saved('words', 'Été, the été\nthe ÉTÉ end\n'.repeat(1000))).stdout).toBe(
    '3000 été\n2000 the\n1000 end\n',
  );
});

it('limits a signal in place', () => {
  expect(example('limit-signal.mjs').stdout).toBe(`peak before: 3.000\npeak after: ${Math.tanh(3).toFixed(3)}\n`);
});

it('fetches pages in order', () => {
  expect(example('fetch-pages.mjs').stdout).toBe([1, 2, 3, 4, 5, 6, 7, 8].map((page) => `page ${page}\n`).join(''));
});

it('passes the marble spec', () => {
  const { stdout, status } = example('marble-spec.mjs');
  expect([status, stdout]).toEqual([0, expect.stringMatching(/pass 1\b/)]);
});
