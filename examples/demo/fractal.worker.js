import { serveTasks } from 'rxjs-parallel/worker';
import { renderRow } from './fractal.js';

serveTasks({ renderRow });
