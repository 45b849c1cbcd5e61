const Ajv = require('ajv');

const ajv = new Ajv({ allErrors: true });
const validate = ajv.compile({
  type: 'object',
  required: ['Species', 'Sex'],
  properties: { Species: { type: 'string' }, Sex: { enum: ['MALE', 'FEMALE'] } },
});

function problemsOf(penguin) {
  return validate(penguin) ? [] : validate.errors.map((error) => `${error.instancePath} ${error.message}`);
}

module.exports = { problemsOf };
