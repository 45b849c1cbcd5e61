export { makeLineParser as makeParser } from './line-parser.js';
