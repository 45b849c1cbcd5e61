import { geoMercator, geoPath } from 'd3-geo';
import { from, toArray } from 'rxjs';
import { map } from '../../operators.mjs';

const projection = geoMercator().center([10, 50]).scale(900).translate([400, 300]);
const path = geoPath(projection).digits(1);

const routes = {
  rhine: [
    [7.59, 47.56],
    [8.27, 50.0],
    [6.96, 50.94],
    [4.48, 51.92],
  ],
  danube: [
    [12.1, 49.02],
    [16.37, 48.21],
    [19.04, 47.5],
  ],
  elbe: [
    [13.74, 51.05],
    [11.63, 52.13],
    [9.99, 53.55],
  ],
  seine: [
    [4.08, 48.3],
    [2.35, 48.86],
    [0.11, 49.49],
  ],
  rhone: [
    [6.14, 46.2],
    [4.84, 45.76],
    [4.63, 43.68],
  ],
};

export default from(Object.entries(routes)).pipe(
  map(([id, coordinates]) => `<path id="${id}" d="${path({ type: 'LineString', coordinates })}"/>`),
  toArray(),
);
