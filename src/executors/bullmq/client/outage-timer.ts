import { secondsOf } from '../common/timing.js';

/** Heartbeats without a check that passes, before streams fail. */
const LIMIT_BEFORE_FIRST_ANSWER = 10;
const LIMIT_AFTER_FIRST_ANSWER = 20;
/** By default, Sentinels wait for 30 s before they even begin a failover. */
const LIMIT_WITH_SENTINELS = 60;

/** Decides how long streams wait for a Redis that does not work. */
export class OutageTimer {
  private heartbeats = 0;
  private hasWorked = false;

  constructor(private readonly hasSentinels: boolean) {}

  /** Whether a check has passed since the last heartbeat. */
  get isWorking(): boolean {
    return this.hasWorked && this.heartbeats === 0;
  }

  get limitSeconds(): number {
    return secondsOf(this.limit);
  }

  checkPassed(): void {
    this.hasWorked = true;
    this.restart();
  }

  restart(): void {
    this.heartbeats = 0;
  }

  /** Call at each heartbeat. True once the outage has gone on for too long. */
  tick(): boolean {
    return ++this.heartbeats >= this.limit;
  }

  private get limit(): number {
    if (!this.hasWorked) return LIMIT_BEFORE_FIRST_ANSWER;
    return this.hasSentinels ? LIMIT_WITH_SENTINELS : LIMIT_AFTER_FIRST_ANSWER;
  }
}
