// Inputs for the programs. The files are those of the vega-datasets package, whose datapackage.json credits each one.
const { readFileSync } = require('node:fs');
const { join } = require('node:path');

const ROWS = 200;

const text = (name) => readFileSync(join(__dirname, '../../node_modules/vega-datasets/data', name), 'utf8');
const json = (name) => JSON.parse(text(name));

exports.json = json;
exports.rows = (name) => json(name).slice(0, ROWS);
exports.lines = (name) => text(name).split(/\r?\n/).slice(1, ROWS).filter(Boolean);
exports.titles = () => exports.rows('movies.json').map((movie) => String(movie.Title));
exports.integers = (count) => Array.from({ length: count }, (_, index) => index + 1);
