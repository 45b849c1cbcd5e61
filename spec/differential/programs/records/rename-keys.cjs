const _ = require('lodash');
const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');

const FIELDS = ['title', 'majorGenre', 'imdbRating'];
const tidy = (row) =>
  _.chain(row)
    .mapKeys((value, key) => _.camelCase(key))
    .pick(FIELDS)
    .omitBy(_.isNil)
    .value();

module.exports = from(rows('movies.json')).pipe(map(tidy));
