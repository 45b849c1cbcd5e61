/** What one parallel stage holds, apart from the items that wait to be chopped. */
export class Holdings {
  /** Items that are chopped and not yet emitted. */
  items = 0;
  /** The weight of those items and of their results. */
  bytes = 0;
  /** Jobs that the executor has. */
  runningJobs = 0;
  /** Generators that wait for their output to be emitted. */
  pausedJobs = 0;
  /** The index of the first item that is known to end the stream. Nothing after it is dispatched. */
  firstFailure = Infinity;
}
