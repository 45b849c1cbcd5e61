export { readLines as readBlock } from './line-parser.js';
