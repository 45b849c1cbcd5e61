const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');
const { renderHeading } = require('./lib/handlebars.cjs');

module.exports = from(rows('movies.json')).pipe(map(renderHeading));
