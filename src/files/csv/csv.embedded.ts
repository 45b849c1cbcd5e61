export { readCsv as readBlock } from './csv-parser.js';
