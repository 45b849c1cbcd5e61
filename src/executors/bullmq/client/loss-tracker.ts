/** A job that vanishes this often, over connections that hold, ends its stream. */
const MAX_LOSSES = 4;

/** Decides what to do about one job that Redis no longer has, and whose reply has not come. */
export class LossTracker {
  private losses = 0;
  private generation = 0;
  /** The first checkpoint that follows the job's reply, if there is a reply. Set once the job has been missed. */
  private checkpoint?: number;

  /** `generation` is that of the connections. */
  sent(generation: number): void {
    this.generation = generation;
    this.checkpoint = undefined;
  }

  /** Call at each check that misses the job. A worker adds its reply before it removes the job. */
  missed(
    replies: { checkpointsSent: number; lastCheckpointRead: number },
    generation: number,
  ): 'wait' | 'resend' | 'fail' {
    this.checkpoint ??= replies.checkpointsSent + 1;
    if (replies.lastCheckpointRead < this.checkpoint) return 'wait';
    // A new connection explains the loss.
    if (generation !== this.generation) this.losses = 0;
    return ++this.losses < MAX_LOSSES ? 'resend' : 'fail';
  }
}
