import validator from 'validator';

validator.mark = (x) => `#${x}`;
export { validator };
