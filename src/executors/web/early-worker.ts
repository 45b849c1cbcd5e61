import type { WorkerSource } from './worker-source.js';

/** Stands for a worker that is started while its pool's code loads. It keeps the events until the pool listens. */
export class EarlyWorker {
  private readonly missed: Event[] = [];

  private readonly keep = (event: Event): void => {
    event.preventDefault();
    this.missed.push(event);
  };

  constructor(private readonly worker: Worker) {
    worker.addEventListener('message', this.keep);
    worker.addEventListener('error', this.keep);
  }

  addEventListener(type: string, listener: (event: Event) => void): void {
    this.worker.removeEventListener(type, this.keep);
    this.worker.addEventListener(type, listener);
    // Dispatching them again would repeat them to any listener of the user's own.
    for (const event of this.missed) if (event.type === type) void Promise.resolve(event).then(listener);
  }

  postMessage(message: unknown, transfer: Transferable[]): void {
    this.worker.postMessage(message, transfer);
  }

  terminate(): void {
    this.worker.terminate();
  }
}

/** Undefined if no worker can be made. The pool then tries for itself, and tells of the cause. */
export function startEarly({ start }: WorkerSource): EarlyWorker | undefined {
  try {
    return new EarlyWorker(start() as Worker);
  } catch {
    return undefined;
  }
}
