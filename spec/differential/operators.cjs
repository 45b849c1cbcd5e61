const rxjs = require('rxjs');
const { parallelFilter, parallelMap, parallelReduce } = require('rxjs-parallel');

const parallel = process.env.OPERATORS === 'parallel';

exports.map = parallel ? parallelMap : rxjs.map;
exports.filter = parallel ? parallelFilter : rxjs.filter;
exports.reduce = parallel ? parallelReduce : (task, seed) => rxjs.reduce(task, seed);
