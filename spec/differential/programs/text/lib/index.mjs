export * from './html.mjs';
export { default as truncate, slug as toSlug } from './strings.mjs';
