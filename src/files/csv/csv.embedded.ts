export { makeCsvParser as makeParser } from './csv-parser.js';
