const { config } = require('./config.cjs');

module.exports = function formatTemperature(celsius) {
  const degrees = config.unit === 'F' ? celsius * 1.8 + 32 : celsius;
  return `${degrees.toFixed(config.precision)} °${config.unit}`;
};
