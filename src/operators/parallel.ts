import { Observable } from 'rxjs';
import { Engine, type Work } from '../core/engine/engine.js';
import { defaultExecutor } from '../executors/default-executor.js';

/** What every parallel operator returns: the engine's run of `work`, once for each subscription. */
export function parallel<R>(work: Omit<Work, 'executor'>): Observable<R> {
  return new Observable<R>((subscriber) =>
    new Engine({ ...work, executor: work.settings.executor ?? defaultExecutor() }, subscriber).start(),
  );
}
