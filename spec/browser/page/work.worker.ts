import { serveTasks } from '../../../src/worker.js';
import * as tasks from './work.js';

serveTasks(tasks);
