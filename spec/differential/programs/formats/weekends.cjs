const dayjs = require('dayjs');
const { from } = require('rxjs');
const { filter } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');

const WEEKEND = new Set([0, 6]);
const isWeekend = (date) => WEEKEND.has(dayjs(date).day());

module.exports = from(rows('flights-2k.json')).pipe(filter((flight) => isWeekend(flight.date)));
