import type { FastCodec } from '../../codec/pack.js';
import type { SentClosure } from '../../core/jobs/closure.js';
import type { Plan } from '../../core/jobs/job.js';
import type { TaskFunction } from '../../core/jobs/task.js';
import type { Environment, WirePlan } from '../../worker/run/protocol.js';
import { encodePlan } from '../wire.js';
import type { Platform } from './types.js';

const TASK_ROLES = ['task', 'setup', 'teardown'] as const;

/** A stream's plan as the workers get it. The context is read at the subscription, and closures at the first item. */
export class StreamPlan {
  readonly wire: WirePlan;
  readonly environment?: Environment;
  /** A stream has one if any of its tasks is inline, and scopes can be read. */
  readonly closure?: SentClosure;
  /** For its items and results, in a job with no followers. */
  readonly codec?: FastCodec;
  private readonly inlineRoles: readonly (typeof TASK_ROLES)[number][];
  private hasTried = false;
  private failure?: { error: unknown };

  /** Throws for a task or a context that cannot be sent. */
  constructor(
    private readonly plan: Plan,
    platform: Platform,
  ) {
    this.inlineRoles = plan.parser ? [] : TASK_ROLES.filter((role) => typeof plan[role] === 'function');
    this.closure = this.inlineRoles.length > 0 ? platform.openClosure?.() : undefined;
    const linking = this.closure && platform.linkingCodec?.([this.closure]);
    this.codec = linking ?? platform.codec;
    this.wire = encodePlan(plan, linking);
    this.environment = platform.readEnvironment?.();
  }

  /**
   * True if workers have something to do before completion: a `teardown`, or a check of the values that they copied.
   */
  get needsFinish(): boolean {
    return Boolean(this.closure?.ready.length) || this.wire.teardown !== undefined;
  }

  /** Reads what the inline tasks use from the code around them, unless that has been done. False if it failed. */
  tryCapture(onClosure?: () => void): boolean {
    try {
      if (!this.hasTried) this.readTasks(onClosure);
    } catch (error) {
      this.failure = { error };
    }
    this.hasTried = true;
    return !this.failure;
  }

  /** The same, but it throws the reason. */
  capture(onClosure: () => void): void {
    if (!this.tryCapture(onClosure)) throw this.failure?.error;
  }

  private readTasks(onClosure?: () => void): void {
    const { inlineRoles, closure, plan, wire } = this;
    const sources = closure?.readTasks(
      inlineRoles.map((role) => plan[role] as TaskFunction),
      onClosure,
    );
    sources?.forEach((source, place) => (wire[inlineRoles[place]] = source));
  }
}
