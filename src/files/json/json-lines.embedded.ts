export { readJsonLines as readBlock } from './json-parser.js';
