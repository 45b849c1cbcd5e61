import type { SentClosure } from '../../core/plan/closure.js';
import type { TaskFunction } from '../../core/plan/task.js';
import { SentLifted } from '../lifted/sent-lifted.js';

// With the bundler plugin, what a task uses has been found when the application was built.

export function openClosure(tasks: readonly TaskFunction[]): SentClosure {
  return new SentLifted(tasks);
}
