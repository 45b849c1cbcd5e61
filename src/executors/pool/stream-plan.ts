import type { FastCodec } from '../../codec/pack.js';
import type { SentClosure } from '../../core/plan/closure.js';
import type { Plan } from '../../core/plan/job.js';
import type { Environment, WirePlan } from '../../worker/run/protocol.js';
import { encodePlan } from '../wire.js';
import { closureFor, codecOf, readTasks } from './closures.js';
import type { Platform } from './types.js';

/** A stream's plan as the workers get it. The context is read at the subscription, and closures at the first item. */
export class StreamPlan {
  readonly wire: WirePlan;
  readonly environment?: Environment;
  readonly closure?: SentClosure;
  /** For its items and results, in a job with no followers. */
  readonly codec?: FastCodec;
  private hasTried = false;
  private failure?: { error: unknown };

  /** Throws for a task or a context that cannot be sent. */
  constructor(
    private readonly plan: Plan,
    platform: Platform,
  ) {
    this.closure = closureFor(plan);
    this.codec = codecOf(this.closure);
    this.wire = encodePlan(plan, this.closure && this.codec);
    this.environment = platform.readEnvironment?.();
  }

  /**
   * True if workers have something to do before completion: a `teardown`, or a check of the values that they copied.
   */
  get needsFinish(): boolean {
    return Boolean(this.closure?.ready.length) || this.wire.teardown !== undefined;
  }

  /** Reads what the inline tasks use from the code around them, unless that has been done. Gives any failure. */
  capture(onClosure?: () => void): { error: unknown } | undefined {
    try {
      if (!this.hasTried) readTasks(this.plan, this.wire, this.closure, onClosure);
    } catch (error) {
      this.failure = { error };
    }
    this.hasTried = true;
    return this.failure;
  }
}
