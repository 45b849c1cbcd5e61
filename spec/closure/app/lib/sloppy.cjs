exports.replaceFirst = function (first) {
  arguments[0] = 'replaced';
  return first;
};

/* eslint-disable no-undef */
exports.sumUpTo = function (n) {
  var sum = 0;
  for (i = 0; i <= n; i++) sum += i;
  return sum;
};
/* eslint-enable no-undef */

exports.later = (x) => require('./settings.cjs').factor * x;
