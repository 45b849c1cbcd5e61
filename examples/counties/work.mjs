// The task's module. Each worker loads it once, so this is where the set-up belongs.
// The boundaries are the US Census Bureau's, by way of the TopoJSON US Atlas (ISC) and vega-datasets.
import { readFileSync } from 'node:fs';
import { geoContains } from 'd3-geo';
import { feature } from 'topojson-client';
import { dataFile } from './data.mjs';

const atlas = JSON.parse(readFileSync(dataFile('us-10m.json'), 'utf8'));
const counties = feature(atlas, atlas.objects.counties).features.flatMap(({ id, geometry }) => {
  const polygons = geometry?.type === 'Polygon' ? [geometry.coordinates] : (geometry?.coordinates ?? []);
  return polygons.map((coordinates) => ({ fips: String(id).padStart(5, '0'), shape: { type: 'Polygon', coordinates }, ...boxOf(coordinates[0]) }));
});

function boxOf(ring) {
  const [longitudes, latitudes] = [0, 1].map((axis) => ring.map((point) => point[axis]));
  return { west: Math.min(...longitudes), east: Math.max(...longitudes), south: Math.min(...latitudes), north: Math.max(...latitudes) };
}

/** Turns `name,latitude,longitude,...` into `name,county`, where the county is a FIPS code, or nothing outside the US. */
export function countyOf(line) {
  const [name, ...fields] = line.match(/(?<=^|,)("([^"]|"")*"|[^,]*)/g);
  const [latitude, longitude] = fields.slice(0, 2).map((field) => Number(field.replaceAll('"', '').trim() || NaN));
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
    throw new RangeError(`expected name,latitude,longitude with commas between and degrees such as 40.92, got ${JSON.stringify(line.slice(0, 80))}`);
  }
  const county = counties.find(
    ({ west, east, south, north, shape }) =>
      longitude >= west && longitude <= east && latitude >= south && latitude <= north && geoContains(shape, [longitude, latitude]),
  );
  return `${name},${county?.fips ?? ''}`;
}
