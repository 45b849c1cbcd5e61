export { valid } from 'semver';
export { dump } from 'js-yaml';
export * as text from './text.mjs';
