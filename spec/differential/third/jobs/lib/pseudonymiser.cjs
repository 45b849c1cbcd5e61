const { createHmac } = require('node:crypto');

exports.createPseudonymiser = ({ salt, fields }) => {
  const token = (value) => createHmac('sha256', salt).update(String(value)).digest('hex').slice(0, 12);
  return (record) =>
    Object.fromEntries(
      Object.entries(record).map(([key, value]) => [key, fields.includes(key) ? token(value) : value]),
    );
};
