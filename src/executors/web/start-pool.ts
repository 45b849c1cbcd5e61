export { webPool as startPool } from './web-pool.js';
