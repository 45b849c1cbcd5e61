export * from './model';
export * as sizes from './sizes';
export { default as tariffs } from './tariffs.json';
