// A Web Worker is sent the one parser that it needs, so that a page carries only those of the sources that it uses.

export { script as csvScript } from './bundled/csv-script.js';
export { script as jsonLinesScript } from './bundled/json-lines-script.js';
export { script as linesScript } from './bundled/lines-script.js';
