import type { Plan } from '../../core/jobs/job.js';
import type { PreparedTask } from '../../core/jobs/task-source.js';
import type { Environment, WirePlan } from '../../worker/run/protocol.js';
import { encodePlan } from '../wire.js';
import type { Platform } from './types.js';

const TASK_ROLES = ['task', 'setup', 'teardown'] as const;

/** A stream's plan as the workers get it. The context is read at the subscription, and closures at the first item. */
export class StreamPlan {
  readonly wire: WirePlan;
  readonly environment?: Environment;
  private readonly captured: PreparedTask[] = [];
  private hasTried = false;
  private failure?: { error: unknown };

  /** Throws for a task or a context that cannot be sent. */
  constructor(
    private readonly plan: Plan,
    private readonly platform: Platform,
  ) {
    this.wire = encodePlan(plan);
    this.environment = platform.readEnvironment?.();
  }

  /**
   * True if workers have something to do before completion: a `teardown`, or a check of the values that they copied.
   */
  get needsFinish(): boolean {
    const hasClosure = this.captured.some(({ source, checkUnchanged }) => checkUnchanged || 'closure' in source);
    return hasClosure || this.wire.teardown !== undefined;
  }

  /** Reads what the inline tasks use from the code around them, unless that has been done. False if it failed. */
  tryCapture(): boolean {
    try {
      if (!this.hasTried) for (const role of TASK_ROLES) this.captureTask(role);
    } catch (error) {
      this.failure = { error };
    }
    this.hasTried = true;
    return !this.failure;
  }

  /** The same, but it throws the reason. */
  capture(): void {
    if (!this.tryCapture()) throw this.failure?.error;
  }

  /** Throws if the calling thread has changed a captured value. */
  checkUnchanged(final: boolean): void {
    for (const prepared of this.captured) prepared.checkUnchanged?.(final);
  }

  private captureTask(role: (typeof TASK_ROLES)[number]): void {
    const task = this.plan[role];
    const prepared = typeof task === 'function' && !this.plan.parser && this.platform.capture?.(task);
    if (!prepared) return;
    this.captured.push(prepared);
    this.wire[role] = prepared.source;
  }
}
