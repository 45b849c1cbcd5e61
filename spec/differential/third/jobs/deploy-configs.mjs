import { dump } from 'js-yaml';
import _ from 'lodash';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const defaults = { replicas: 2, resources: { cpu: '250m', memory: '256Mi' }, env: { LOG_LEVEL: 'info' } };

const services = [
  { name: 'publicApi', replicas: 6, resources: { cpu: '1' } },
  { name: 'imageResizer', resources: { memory: '2Gi' } },
  { name: 'billingCron', replicas: 1 },
  { name: 'adminPanel', env: { LOG_LEVEL: 'debug' } },
  { name: 'searchIndexer', env: { BATCH_SIZE: '500' } },
];

export default from(services).pipe(
  map(({ name, ...overrides }) => ({
    file: `${_.kebabCase(name)}.yaml`,
    yaml: dump(_.merge({}, defaults, overrides)),
  })),
);
