const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');
const stats = require('./lib/stats.cjs');

const WINDOW = 5;
const closes = rows('ohlc.json').map((day) => day.close);

module.exports = from(closes).pipe(
  map((close, i) => {
    const window = closes.slice(Math.max(0, i - WINDOW + 1), i + 1);
    return { close, mean: stats.mean(window), deviation: stats.deviation(window) };
  }),
);
