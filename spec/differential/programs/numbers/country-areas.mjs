import * as d3 from 'd3-geo';
import { feature } from 'topojson-client';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { json } from '../../datasets.cjs';

const EARTH_RADIUS_KM = 6371;
const world = json('world-110m.json');

export default from(world.objects.countries.geometries).pipe(
  map((geometry) => {
    const country = feature(world, geometry);
    return {
      id: country.id,
      km2: Math.round(d3.geoArea(country) * EARTH_RADIUS_KM ** 2),
      centre: d3.geoCentroid(country),
    };
  }),
);
