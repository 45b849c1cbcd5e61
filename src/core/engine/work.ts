import type { Observable } from 'rxjs';
import type { Client, Session } from '../plan/executor.js';
import type { Supply } from '../ranges/slicer.js';
import type { Kernel } from './kernel.js';
import type { Settings } from './settings.js';

/** What one subscription to a parallel operator runs. */
export interface Work {
  /** A `Supply` is an input that is all there from the start. */
  readonly source: Observable<unknown> | Supply<unknown>;
  readonly kernel: Kernel;
  readonly settings: Settings;
  open(client: Client): Session;
  /** Set if the source is a stage that this one may be fused with. Gives what to subscribe to in its place. */
  readonly leader?: (session: Session) => Observable<unknown>;
}
