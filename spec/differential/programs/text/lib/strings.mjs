const NOT_WORD = /[^a-z0-9]+/g;

export const STOP_WORDS = new Set(['the', 'a', 'an', 'of', 'and', 'in', 'to']);

export function slug(text) {
  return text.normalize('NFKD').toLowerCase().replace(NOT_WORD, '-').replace(/^-|-$/g, '');
}

export const words = (text) =>
  slug(text)
    .split('-')
    .filter((word) => word && !STOP_WORDS.has(word));

export default function truncate(text, length = 20) {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}
