const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { rows } = require('../../datasets.cjs');
const { problemsOf } = require('./lib/validate.cjs');

module.exports = from(rows('penguins.json')).pipe(map((penguin, row) => ({ row, problems: problemsOf(penguin) })));
