import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';

const root = join(__dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'examples-'));
afterAll(() => rmSync(folder, { recursive: true }));

function example(name, ...args) {
  return spawnSync(process.execPath, [join(root, 'examples', name), ...args], { encoding: 'utf8', timeout: 100_000 });
}

function saved(name, content) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

describe('the counties job', () => {
  const written = () => readFileSync(join(root, 'out/counties.csv'), 'utf8').trimEnd().split('\n');

  it('places every postcode, as map does', () => {
    const { stdout, status } = example('counties/main.mjs');
    expect([status, stdout]).toEqual([0, expect.stringContaining('42,049 places, the same output')]);
    expect(written()).toHaveLength(42_050);
    // Holtsville is in Suffolk County, New York.
    expect(written()[1]).toBe('00501,36103,,');
  });

  it.each([
    ['with a header', 'place,lat,lon\n"Denver, CO",39.74,-104.99\n\nParis,48.86,2.35\n'],
    ['with none, as gzip', gzipSync('"Denver, CO",39.74,-104.99\r\nParis,48.86,2.35')],
  ])("takes the user's file %s", (_, content) => {
    expect(example('counties/main.mjs', saved('own.csv', content)).status).toBe(0);
    expect(written()).toEqual([
      'name,county_fips,neighbour_fips,neighbour_km',
      expect.stringMatching(/^"Denver, CO",08031,080\d\d,[1-9]\.\d$/),
      'Paris,,,',
    ]);
  });

  it.each([
    ['a,40,-100\nb,,-100\n', 'record 2: expected name,latitude,longitude'],
    ['', 'it holds no places'],
  ])('says what is wrong with %j, and keeps the last good output', (content, message) => {
    const before = written();
    const { stderr, status } = example('counties/main.mjs', saved('bad.csv', content));
    expect([status, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(written()).toEqual(before);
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
  expect(example('count-words.mjs', saved('words', 'Été, the été\nthe ÉTÉ end\n'.repeat(1000))).stdout).toBe(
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
