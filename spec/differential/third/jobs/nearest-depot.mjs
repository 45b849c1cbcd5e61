import { geoDistance } from 'd3-geo';
import _ from 'lodash';
import { range } from 'rxjs';
import { map } from '../../operators.mjs';
import { DEPOTS, EARTH_RADIUS_KM } from './lib/depots.mjs';

export default range(0, 24).pipe(
  map((cell) => {
    const centre = [-2 + (cell % 6) * 4, 42 + Math.floor(cell / 6) * 3.5];
    const depot = _.minBy(DEPOTS, ({ position }) => geoDistance(centre, position));
    return { centre, depot: depot.name, km: _.round(geoDistance(centre, depot.position) * EARTH_RADIUS_KM, 1) };
  }),
);
