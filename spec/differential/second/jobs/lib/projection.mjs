import { geoMercator } from 'd3-geo';

const projection = geoMercator().scale(100).translate([400, 300]);
export { projection };
