const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { lines } = require('../../datasets.cjs');
const { configure } = require('./lib/config.cjs');
const formatTemperature = require('./lib/temperature.cjs');

configure({ unit: 'F', precision: 1 });

module.exports = from(lines('seattle-weather.csv')).pipe(map((line) => formatTemperature(Number(line.split(',')[2]))));
