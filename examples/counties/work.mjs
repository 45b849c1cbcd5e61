// The task's module. Each worker loads it once, so this is where the set-up belongs.
// The boundaries are the US Census Bureau's, by way of the TopoJSON US Atlas (ISC) and vega-datasets.
import { readFileSync } from 'node:fs';
import { geoAzimuthalEquidistant, geoContains } from 'd3-geo';
import { feature } from 'topojson-client';
import { dataFile } from './data.mjs';

const atlas = JSON.parse(readFileSync(dataFile('us-10m.json'), 'utf8'));
const counties = feature(atlas, atlas.objects.counties).features.flatMap(({ id, geometry }) => {
  const polygons = geometry?.type === 'Polygon' ? [geometry.coordinates] : (geometry?.coordinates ?? []);
  return polygons.map((coordinates) => ({
    fips: String(id).padStart(5, '0'),
    shape: { type: 'Polygon', coordinates },
    ...boxOf(coordinates[0]),
  }));
});

function boxOf(ring) {
  const [longitudes, latitudes] = [0, 1].map((axis) => ring.map((point) => point[axis]));
  return {
    west: Math.min(...longitudes),
    east: Math.max(...longitudes),
    south: Math.min(...latitudes),
    north: Math.max(...latitudes),
  };
}

const EARTH_RADIUS_KM = 6371;
const KM_A_DEGREE = (EARTH_RADIUS_KM * Math.PI) / 180;
const REACH_KM = 10;
const aroundPlace = geoAzimuthalEquidistant().scale(EARTH_RADIUS_KM).translate([0, 0]);

/** The distance to a shape's outline, on a map that keeps all distances from the place true. */
function kmToOutline(shape, longitude, latitude) {
  aroundPlace.rotate([-longitude, -latitude]);
  let least = Infinity;
  for (const ring of shape.coordinates) {
    const points = ring.map((point) => aroundPlace(point));
    for (let k = 1; k < points.length; k++) {
      const [x, y] = points[k - 1];
      const [dx, dy] = [points[k][0] - x, points[k][1] - y];
      const along = Math.min(1, Math.max(0, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      least = Math.min(least, Math.hypot(x + along * dx, y + along * dy));
    }
  }
  return least;
}

/**
 * Turns `name,latitude,longitude,...` into `name,county,neighbour,km`, with counties as FIPS codes. The neighbour is the
 * nearest other county within reach. The boundaries are coarse, so it may be the true one near a county line or a coast.
 */
export function countyOf(line) {
  const [name, ...fields] = line.match(/(?<=^|,)("([^"]|"")*"|[^,]*)/g);
  const [latitude, longitude] = fields.slice(0, 2).map((field) => Number(field.replaceAll('"', '').trim() || NaN));
  if (!(Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180)) {
    throw new RangeError(
      `expected name,latitude,longitude with commas between and degrees such as 40.92, got ${JSON.stringify(line.slice(0, 80))}`,
    );
  }
  const high = REACH_KM / KM_A_DEGREE;
  const wide = high / Math.cos((latitude * Math.PI) / 180);
  const near = counties.filter(
    ({ west, east, south, north }) =>
      longitude >= west - wide && longitude <= east + wide && latitude >= south - high && latitude <= north + high,
  );
  const county = near.find(({ shape }) => geoContains(shape, [longitude, latitude]));
  const [neighbour] = near
    .filter(({ fips }) => fips !== county?.fips)
    .map(({ fips, shape }) => ({ fips, km: kmToOutline(shape, longitude, latitude) }))
    .filter(({ km }) => km <= REACH_KM)
    .sort((a, b) => a.km - b.km);
  return [name, county?.fips, neighbour?.fips, neighbour?.km.toFixed(1)].join();
}
