const { from } = require('rxjs');
const { map } = require('../../operators.cjs');
const { createPseudonymiser } = require('./lib/pseudonymiser.cjs');

const pseudonymise = createPseudonymiser({ salt: 'spring-survey', fields: ['email', 'staffNumber'] });
const responses = Array.from({ length: 18 }, (_, i) => ({
  email: `person${i}@example.com`,
  staffNumber: 4000 + i,
  score: (i * 7) % 11,
}));

module.exports = from(responses).pipe(map(pseudonymise));
