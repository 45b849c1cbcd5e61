import * as rx from 'rxjs';
import * as lib from '../../../src/index.js';
import { stateChecks } from '../../contract/state-suite.js';
import { contractChecks, type Subject } from '../../contract/suite.js';
import * as inlineTasks from '../../contract/tasks.js';
import type * as work from './work.js';

interface Ending<T> {
  values: T[];
  error?: { code?: string; message: string; itemIndex?: number };
}

const kit = {
  ...lib,
  rx,
  contractChecks: (subject: Subject) => [...contractChecks(subject), ...stateChecks(subject)],
  inlineTasks,
  /** The tasks of a worker file. */
  served: (file = 'work.worker.js') => lib.workerModule<typeof work>(() => new Worker(file, { type: 'module' })),
  /** The tasks of a plain module. */
  imported: (file = 'work.js') => lib.workerModule<typeof work>(new URL(file, location.href)),
  upTo: (length: number) => lib.pull(Array.from({ length }, (_, index) => index)),
  /** All that a stream emits, and its error, as plain data. */
  ending: <T>(source: rx.Observable<T>) =>
    new Promise<Ending<T>>((resolve) => {
      const values: T[] = [];
      source.subscribe({
        next: (value) => values.push(value),
        error: ({ code, message, itemIndex }) => resolve({ values, error: { code, message, itemIndex } }),
        complete: () => resolve({ values }),
      });
    }),
};

/** What a function that a spec evaluates in the page finds in the global `kit`. */
export type Kit = typeof kit;
Object.assign(globalThis, { kit });
