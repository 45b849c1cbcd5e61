exports.factor = 1;
