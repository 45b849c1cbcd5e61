/** Where a pool's Web Workers come from. */
export interface WorkerSource {
  /** Makes a worker. It may be the user's function, and so may throw or return anything. */
  start(): unknown;
  /** For the error of a worker that does not start. */
  readonly remedy: string;
}
