const assert = require('node:assert/strict');
const { writeFileSync } = require('node:fs');
const { lastValueFrom, toArray } = require('rxjs');
const { parallelMap, pull } = require('rxjs-parallel');

const COMPILERS = {
  babel: () =>
    require('@babel/core').transformFileSync('tasks.mjs', { presets: [['@babel/preset-env', { targets: 'ie 11' }]] }),
  swc: () =>
    require('@swc/core').transformFileSync('tasks.mjs', { jsc: { target: 'es5' }, module: { type: 'commonjs' } }),
};

async function main(compiler) {
  writeFileSync('tasks.cjs', COMPILERS[compiler]().code);
  const { tasks, awaits } = require('./tasks.cjs');
  const results = (task) => lastValueFrom(pull([1, 2]).pipe(parallelMap(task), toArray()));
  for (const task of [...tasks, awaits]) assert.deepEqual(await results(task), [await task(1), await task(2)]);
  console.log('inline tasks hold');
}

void main(process.argv[2]);
