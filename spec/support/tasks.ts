/** Counters that tasks and the test share. */
export const cells = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));

/** A task that returns its thread's id once `meeting[1]` calls of it run at the same time, each holding a thread. */
export function meet(_value: unknown, _index: number, meeting: Int32Array): number {
  Atomics.add(meeting, 0, 1);
  while (Atomics.load(meeting, 0) < meeting[1]) Atomics.wait(meeting, 1, meeting[1], 2);
  return require('node:worker_threads').threadId;
}

export function meetingOf(count: number): Int32Array {
  return cells(2).fill(count, 1);
}
