const validator = require('validator');
const { from } = require('rxjs');
const { filter, map } = require('../../operators.cjs');
const { integers } = require('../../datasets.cjs');

const BLOCKED_DOMAINS = ['spam.example'];
const addresses = integers(90).map((n) => [` User.${n}@Example.com`, `user${n}@spam.example`, `user ${n}`][n % 3]);

module.exports = from(addresses).pipe(
  map((address) => validator.trim(address)),
  filter((address) => validator.isEmail(address, { host_blacklist: BLOCKED_DOMAINS })),
  map((address) => validator.normalizeEmail(address)),
);
