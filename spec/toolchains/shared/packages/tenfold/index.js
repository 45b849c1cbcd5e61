exports.tenfold = (x) => x * 10;
