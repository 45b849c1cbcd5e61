const { from } = require('rxjs');
const { reduce } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');

const EDGES = [0, 15, 60, Infinity];
const binOf = (delay) => EDGES.findIndex((edge) => delay <= edge);

module.exports = from(rows('flights-2k.json')).pipe(
  reduce(
    (bins, flight) => {
      bins[binOf(flight.delay)]++;
      return bins;
    },
    EDGES.map(() => 0),
    (left, right) => left.map((count, bin) => count + right[bin]),
  ),
);
