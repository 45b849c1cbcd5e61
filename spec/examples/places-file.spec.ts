import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

// How `npm start -- FILE` reads a file. One process reads them all, because the whole job takes a second to start.

const DENVER = { name: 'Denver', latitude: 39.74, longitude: -104.99 };
const PARIS = { name: 'Paris', latitude: 48.86, longitude: 2.35 };

const READ_AS_CLEAN = {
  semicolons: 'name;latitude;longitude\nDenver;39.74;-104.99\nParis;48.86;2.35\n',
  tabs: 'name\tlat\tlon\nDenver\t39.74\t-104.99\nParis\t48.86\t2.35\n',
  'decimal commas': 'name;lat;lng\nDenver;39,74;-104,99\nParis;48,86;2,35\n',
  'decimal commas in quotes': 'name,lat,lng\nDenver,"39,74","-104,99"\nParis,"48,86","2,35"\n',
  'rows of delimiters': ',,\nname,lat,lon\nDenver,39.74,-104.99\n,,\nParis,48.86,2.35\n,,\n',
  'a line of spaces': 'name,lat,lon\nDenver,39.74,-104.99\n  \nParis,48.86,2.35\n',
  'full-width digits': 'name,lat,lon\nDenver,３９．７４,-104.99\nParis,48.86,2.35\n',
  'a quoted line end': 'name,note,lat,lon\nDenver,"one\ntwo",39.74,-104.99\nParis,,48.86,2.35\n',
  'a header with digits': 'name2020,lat84,lon84\nDenver,39.74,-104.99\nParis,48.86,2.35\n',
  'the longitude first': 'name,longitude,latitude\nDenver,-104.99,39.74\nParis,2.35,48.86\n',
  'the name last, in capitals': 'ID,LAT,LON,NAME\n1,39.74,-104.99,Denver\n2,48.86,2.35,Paris\n',
  'a title': 'Places,,\nname,lat,lon\nDenver,39.74,-104.99\nParis,48.86,2.35\n',
  'no header and more columns': 'Denver,39.74,-104.99,US\nParis,48.86,2.35,FR\n',
  'spaces and signs': 'name, lat, lon\nDenver , 39.74°, −104.99°\nParis, +48.86, 2.35\n',
};

const REFUSED = {
  'no header and n/a in the first row': [
    'Denver,n/a,n/a\nParis,48.86,2.35\n',
    '["Denver","n/a","n/a"] as the first row',
  ],
  'a header of other names': ['name,x,y\nParis,2.35,48.86\n', 'a header that names latitude and longitude'],
  'no names': ['lat,lon\n48.86,2.35\n', "a column for the places' names"],
  'two latitudes': ['name,lat,lon,latitude\nParis,1,2,3\n', 'one column for the latitude, found 2'],
  'bare decimal commas': ['name,lat,lon\nParis,48,86,2,35\n', 'line 2'],
  'bare decimal commas and no header': ['Paris,48,86,2,35\n', 'may be decimal commas'],
  'two delimiters that fit': ['Denver;39,74;-104,99\nParis;48,86;2,35\n', 'can be split at "," or at ";"'],
  'a latitude out of range': ['name,lat,lon\nDenver,-104.99,39.74\n', 'the latitude "-104.99"'],
  'a number in hexadecimal': ['name,lat,lon\nParis,0x30,2\n', 'the latitude "0x30"'],
};

const compiled = (name) => pathToFileURL(join(__dirname, '../../out/examples/counties', name)).href;
const PROGRAM = `
  const { openPlaces } = await import(process.argv[1]);
  const { placeOf } = await import(process.argv[2]);
  async function read(file) {
    const { readRows, columns } = await openPlaces(file, {});
    const places = [];
    await readRows().forEach((row) => places.push(placeOf(row, columns)));
    return places;
  }
  const outcomes = process.argv.slice(3).map((file) => read(file).catch((error) => error.message));
  console.log(JSON.stringify(await Promise.all(outcomes)));`;

let outcomes: Map<string, unknown>;

beforeAll(() => {
  const contents = [...Object.values(READ_AS_CLEAN), ...Object.values(REFUSED).map(([content]) => content)];
  const folder = mkdtempSync(join(tmpdir(), 'places-'));
  const files = contents.map((content, k) => {
    writeFileSync(join(folder, `${k}.csv`), content);
    return join(folder, `${k}.csv`);
  });
  const args = ['--input-type=module', '--eval', PROGRAM, compiled('places-file.mjs'), compiled('place.mjs'), ...files];
  const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  rmSync(folder, { recursive: true });
  expect(stderr).toBe('');
  outcomes = new Map(JSON.parse(stdout).map((outcome, k) => [contents[k], outcome]));
});

it.each(Object.entries(READ_AS_CLEAN))('reads a file with %s as it does the clean file', (_, content) => {
  expect(outcomes.get(content)).toEqual([DENVER, PARIS]);
});

it.each(Object.entries(REFUSED))('names the cause in a file with %s', (_, [content, message]) => {
  expect(outcomes.get(content)).toEqual(expect.stringContaining(message));
});
