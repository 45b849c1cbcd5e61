const config = { precision: 2, unit: 'C' };

module.exports = { config, configure: (changes) => Object.assign(config, changes) };
