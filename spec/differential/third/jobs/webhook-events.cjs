const Ajv = require('ajv');
const { from } = require('rxjs');
const { filter } = require('../../operators.cjs');

const isValidEvent = new Ajv().compile({
  type: 'object',
  required: ['id', 'type', 'amount'],
  properties: {
    id: { type: 'string', pattern: '^evt_[0-9]+$' },
    type: { enum: ['charge', 'refund'] },
    amount: { type: 'integer', minimum: 1 },
  },
});

const events = Array.from({ length: 20 }, (_, i) => ({
  id: `evt_${500 + i}`,
  type: ['charge', 'refund', 'ping'][i % 3],
  amount: (i % 7) * 250,
}));

module.exports = from(events).pipe(filter((event) => isValidEvent(event)));
