exports.sum = (values) => values.reduce((a, b) => a + b, 0);
exports.mean = (values) => exports.sum(values) / values.length;
exports.deviation = function (values) {
  const mean = exports.mean(values);
  return Math.sqrt(exports.mean(values.map((value) => (value - mean) ** 2)));
};
