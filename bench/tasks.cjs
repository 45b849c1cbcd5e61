// The work of each row. Every task is self-contained, so ours takes it inline and the peers load it from here.

/** The whole part of the item is how many steps it takes. */
exports.spin = (item) => {
  let value = item;
  for (let step = item | 0; step > 0; step--) value = Math.sqrt(value + step);
  return value + item;
};

exports.parseAndHash = (line) => {
  const { id, path, agent } = JSON.parse(line);
  const text = path + agent;
  let hash = id;
  for (let round = 0; round < 14; round++)
    for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 16_777_619);
  return hash >>> 0;
};

exports.priceOrder = ({ id, customer, lines, steps }) => {
  let total = 0;
  for (const { price, quantity } of lines) total += price * quantity;
  let risk = total;
  for (let step = steps; step > 0; step--) risk = Math.sqrt(risk + step);
  return { id, city: customer.address.city, total, risk };
};

exports.compress = (block) => require('node:zlib').deflateSync(block);

/** As little as a task can do, to leave the cost of moving values. */
exports.identity = (item) => item;
