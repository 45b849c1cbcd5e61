const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');
const { card } = require('./lib/templates.cjs');

module.exports = from(rows('movies.json')).pipe(map((movie) => card(movie)));
