const Ajv = require('ajv');
exports.isOrder = new Ajv().compile({ type: 'object', required: ['id'], properties: { id: { type: 'integer' } } });
