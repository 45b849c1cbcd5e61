// Operators may not import from src/worker, where the build puts the parsers' text.
export { script as csvScript } from '../worker/bundled/csv-script.js';
export { script as jsonLinesScript } from '../worker/bundled/json-lines-script.js';
export { script as linesScript } from '../worker/bundled/lines-script.js';
