const ENTITIES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };

export const escapeHtml = (text) => String(text).replace(/[&<>"']/g, (character) => ENTITIES[character]);

export function html(strings, ...values) {
  return strings.reduce((out, part, i) => out + escapeHtml(values[i - 1]) + part);
}
