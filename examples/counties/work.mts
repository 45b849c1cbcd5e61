// The boundaries are the US Census Bureau's, by way of the TopoJSON US Atlas (ISC) and vega-datasets.
import { readFileSync } from 'node:fs';
import { geoAzimuthalEquidistant, geoContains } from 'd3-geo';
import type { Geometry, Polygon, Position } from 'geojson';
import { feature } from 'topojson-client';
import type { GeometryCollection, Topology } from 'topojson-specification';
import { dataFile } from '../common/data.mjs';
import { placeOf, type Columns, type Place, type Row } from './place.mjs';

const EARTH_RADIUS_KM = 6371;
const KM_A_DEGREE = (EARTH_RADIUS_KM * Math.PI) / 180;
const REACH_KM = 10;

function polygonsOf(geometry: Geometry | null): Position[][][] {
  if (geometry?.type === 'Polygon') return [geometry.coordinates];
  return geometry?.type === 'MultiPolygon' ? geometry.coordinates : [];
}

function boxOf(ring: Position[]) {
  const [longitudes, latitudes] = [0, 1].map((axis) => ring.map((point) => point[axis]));
  return {
    west: Math.min(...longitudes),
    east: Math.max(...longitudes),
    south: Math.min(...latitudes),
    north: Math.max(...latitudes),
  };
}

const atlas: Topology<{ counties: GeometryCollection }> = JSON.parse(readFileSync(dataFile('us-10m.json'), 'utf8'));
const counties = feature(atlas, atlas.objects.counties).features.flatMap(({ id, geometry }) =>
  polygonsOf(geometry).map((coordinates) => ({
    fips: String(id).padStart(5, '0'),
    shape: { type: 'Polygon', coordinates } satisfies Polygon,
    ...boxOf(coordinates[0]),
  })),
);

const aroundPlace = geoAzimuthalEquidistant().scale(EARTH_RADIUS_KM).translate([0, 0]);

/** The distance to a shape's outline, on a map that keeps all distances from the place true. */
function kmToOutline(shape: Polygon, longitude: number, latitude: number): number {
  aroundPlace.rotate([-longitude, -latitude]);
  let least = Infinity;
  for (const ring of shape.coordinates) {
    const points = ring.map((point) => aroundPlace(point as [number, number])!);
    for (let k = 1; k < points.length; k++) {
      const [x, y] = points[k - 1];
      const [dx, dy] = [points[k][0] - x, points[k][1] - y];
      const along = Math.min(1, Math.max(0, -(x * dx + y * dy) / (dx * dx + dy * dy) || 0));
      least = Math.min(least, Math.hypot(x + along * dx, y + along * dy));
    }
  }
  return least;
}

/** A row of the output, with counties as FIPS codes. */
export interface Counties {
  name: string;
  county_fips: string;
  neighbour_fips: string;
  neighbour_km: string;
}

/**
 * The neighbour is the nearest other county within reach. The boundaries are coarse, so it may be the true one near a
 * county line or a coast.
 */
export function countyOf({ name, latitude, longitude }: Place): Counties {
  const high = REACH_KM / KM_A_DEGREE;
  const wide = high / Math.cos((latitude * Math.PI) / 180);
  const near = counties.filter(
    ({ west, east, south, north }) =>
      longitude >= west - wide && longitude <= east + wide && latitude >= south - high && latitude <= north + high,
  );
  const county = near.find(({ shape }) => geoContains(shape, [longitude, latitude]));
  const neighbour = near
    .filter(({ fips }) => fips !== county?.fips)
    .map(({ fips, shape }) => ({ fips, km: kmToOutline(shape, longitude, latitude) }))
    .filter(({ km }) => km <= REACH_KM)
    .sort((a, b) => a.km - b.km)
    .at(0);
  return {
    name,
    county_fips: county?.fips ?? '',
    neighbour_fips: neighbour?.fips ?? '',
    neighbour_km: neighbour?.km.toFixed(1) ?? '',
  };
}

/** The same as a module task, for a cluster. The columns come as `context`. */
export function countyOfRow(row: Row, _index: number, columns: Columns): Counties {
  return countyOf(placeOf(row, columns));
}
