import { serveTasks } from 'rxjs-parallel/worker';
import { renderRow } from './fractal.mjs';

serveTasks({ renderRow });
