import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { geoMercator } from 'd3-geo';

const projection = geoMercator().scale(100).translate([400, 300]);
export default from([
  [2.35, 48.85],
  [-74, 40.7],
]).pipe(map((point) => projection(point).map(Math.round)));
