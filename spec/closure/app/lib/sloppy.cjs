exports.replaceFirst = function (first) {
  arguments[0] = 'replaced';
  return first;
};
