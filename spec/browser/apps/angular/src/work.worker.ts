import { serveTasks } from 'rxjs-parallel/worker';
import * as tasks from './work';

serveTasks(tasks);
