const semver = require('semver');

const supported = new semver.Range('^1.2.0');
module.exports = { supported };
