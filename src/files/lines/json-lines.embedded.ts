export { makeJsonParser as makeParser } from './json-parser.js';
