const { parse } = require('csv-parse/sync');
const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { lines } = require('../../datasets.cjs');

const options = {
  columns: ['iata', 'name', 'city', 'state', 'country', 'latitude', 'longitude'],
  cast: (value, { column }) => (column.endsWith('itude') ? Number(value) : value),
};

module.exports = from(lines('airports.csv')).pipe(map((line) => parse(line, options)[0]));
