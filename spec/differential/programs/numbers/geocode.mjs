import { geoContains } from 'd3-geo';
import * as topojson from 'topojson-client';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { json } from '../../datasets.cjs';

const world = json('world-110m.json');
const { features: countries } = topojson.feature(world, world.objects.countries);
const points = Array.from({ length: 12 }, (_, i) => [i * 25 - 130, 45 - i * 3]);

export default from(points).pipe(map((point) => countries.find((country) => geoContains(country, point))?.id ?? null));
