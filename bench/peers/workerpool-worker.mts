import workerpool from 'workerpool';
import * as tasks from '../tasks/basic.mjs';

workerpool.worker({ ...tasks });
