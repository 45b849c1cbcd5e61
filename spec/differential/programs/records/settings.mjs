import cloneDeep from 'lodash/cloneDeep.js';
import merge from 'lodash/merge.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { integers } from '../../datasets.cjs';

const DEFAULTS = { retries: 3, limits: { cpu: 1, memory: 256 }, tags: ['managed'] };
const services = integers(50).map((n) => ({ name: `service-${n}`, limits: n % 2 ? { cpu: n } : {} }));

export default from(services).pipe(map((service) => merge(cloneDeep(DEFAULTS), service)));
