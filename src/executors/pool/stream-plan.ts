import { codecOf } from '../../closure/links/linking-codec.js';
import type { FastCodec } from '../../codec/pack.js';
import type { SentClosure } from '../../core/plan/closure.js';
import type { Plan } from '../../core/plan/plan.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import type { Environment, WireStep } from '../../worker/run/protocol.js';
import { encodeStep } from '../wire.js';
import { closureFor, readTasks } from './closures.js';
import { LANE_DEPTH, type Platform } from './types.js';

/** A stream's plan as the workers get it. The context is read at the subscription, and closures at the first item. */
export class StreamPlan {
  readonly wire: WireStep[];
  readonly hasTeardown: boolean;
  readonly movesItems: boolean;
  readonly environment?: Environment;
  readonly closure?: SentClosure;
  /** For its items and results. */
  readonly codec?: FastCodec;

  /** Throws for a task or a context that cannot be sent. */
  constructor(
    private readonly plan: Plan,
    platform: Pick<Platform, 'readEnvironment'>,
  ) {
    if (HAS_CLOSURES) {
      this.closure = closureFor(plan);
      this.codec = codecOf(this.closure);
    }
    if (IS_NODE) this.environment = platform.readEnvironment?.();
    this.wire = plan.steps.map((step) => encodeStep(step, HAS_CLOSURES && this.closure ? this.codec : undefined));
    this.movesItems = plan.steps[0].transfer === true && !plan.steps[0].type.writesInPlace;
    this.hasTeardown = plan.steps.some(({ teardown }) => teardown);
  }

  /** How many jobs a lane takes. A moved item that waited behind another would be lost with that one's worker. */
  get depth(): number {
    return this.movesItems ? 1 : LANE_DEPTH;
  }

  /**
   * True if workers have something to do before completion: a `teardown`, or a check of the values that they copied.
   */
  get needsFinish(): boolean {
    return (HAS_CLOSURES && Boolean(this.closure?.ready.length)) || this.hasTeardown;
  }

  /** Reads what the inline tasks use from the code around them. It may throw. */
  capture(onClosure?: () => void): void {
    if (HAS_CLOSURES) readTasks(this.plan, this.wire, this.closure, onClosure);
  }
}
