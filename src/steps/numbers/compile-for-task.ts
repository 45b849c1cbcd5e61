import type { TaskFunction } from '../../core/plan/task.js';

let compiledTexts = 0;

/**
 * The value of `expression`, in which `task` is the task, with machine code that no other task shares. `expression` is
 * the library's own text. Throws where compiling is forbidden.
 */
export function compileForTask(task: TaskFunction, expression: string): unknown {
  // Functions of one text share their machine code, so the comment makes each text new.
  return new Function('task', `'use strict'; return ${expression} // ${compiledTexts++}`)(task);
}
