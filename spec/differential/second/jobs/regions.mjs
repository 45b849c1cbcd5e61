import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { geoArea } from 'd3-geo';
import * as topojson from 'topojson-client';

const topology = {
  type: 'Topology',
  arcs: [
    [
      [0, 0],
      [0, 1],
      [1, 1],
      [0, 0],
    ],
  ],
  objects: { north: { type: 'Polygon', arcs: [[0]] }, rest: { type: 'Polygon', arcs: [[-1]] } },
};
export default from(Object.keys(topology.objects)).pipe(
  map((name) => geoArea(topojson.feature(topology, topology.objects[name]))),
);
