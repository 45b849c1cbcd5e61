import { expected } from '../../../core/check.js';

/** The field of a stream's hash that holds its plan. Each slice is in the field that its job's id names. */
export const PLAN_FIELD = 'plan';

/** The field in which a worker notes the item that it is about to run, while it searches for one that kills workers. */
export function positionField(jobId: string): string {
  return `${jobId}:at`;
}

/** The names of the Redis keys that belong to one queue. */
export class Keys {
  /** A sorted set of the workers that are connected. */
  readonly workers: string;

  constructor(readonly queue: string) {
    this.workers = `rxjs-parallel:${queue}:workers`;
  }

  /** A hash of a stream's plan and slices. It exists for as long as the stream runs. */
  stream(id: string): string {
    return `rxjs-parallel:${this.queue}:stream:${id}`;
  }

  /** A list of the replies that a client has not yet read. */
  replies(client: string): string {
    return `rxjs-parallel:${this.queue}:replies:${client}`;
  }

  /** A key of BullMQ's: a job's hash, by the job's id, or a part of the queue, such as `wait`. */
  bullmq(name: string): string {
    return `bull:${this.queue}:${name}`;
  }
}

export function checkQueue(name: string, queue: unknown): string {
  if (typeof queue !== 'string' || queue === '') throw expected(name, "the queue's name", queue);
  // It is not quoted, because it may be a misplaced URL with a password.
  if (queue.includes(':')) throw new TypeError(`${name}: expected a name with no ":", got one that has it`);
  return queue;
}
