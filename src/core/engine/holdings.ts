/** What one stream holds, apart from the items that wait to be chopped. */
export class Holdings {
  /** Items that have been in a job, or wait for one, and whose results are not yet emitted. */
  items = 0;
  /** The weight of those items and of their results. */
  bytes = 0;
  /** Jobs that the executor has. */
  runningJobs = 0;
  /** Generators that wait for their output to be passed on. */
  pausedJobs = 0;
  /** The first item that is known to end the stream. Only the items before it are dispatched. */
  firstFailure?: Place;

  failsAt(place: Place): void {
    if (!this.firstFailure || isBefore(place, this.firstFailure)) this.firstFailure = place;
  }
}

/** An item of one step. */
export interface Place {
  readonly step: number;
  readonly start: number;
}

/** What has reached a later step comes before all that is still at an earlier one. */
export function isBefore(first: Place, second: Place): boolean {
  return first.step === second.step ? first.start < second.start : first.step > second.step;
}
