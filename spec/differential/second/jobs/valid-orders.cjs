const { from } = require('rxjs');
const { filter } = require('../../operators.cjs');
const { isOrder } = require('./lib/schema.cjs');

module.exports = from([{ id: 1 }, { id: 'a' }, {}]).pipe(filter((order) => isOrder(order)));
