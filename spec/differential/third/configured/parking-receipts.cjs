const Handlebars = require('handlebars');
const { range } = require('rxjs');
const { map } = require('../../operators.cjs');
require('./lib/receipt-helpers.cjs');

const HOURLY_CENTS = 275;
const DAILY_CAP_CENTS = 1800;
const receipt = Handlebars.compile('{{plural hours "hour"}}: {{money cents}}. {{> footer}}');

module.exports = range(1, 10).pipe(
  map((hours) => receipt({ hours, cents: Math.min(hours * HOURLY_CENTS, DAILY_CAP_CENTS), site: 'Harbour Street' })),
);
