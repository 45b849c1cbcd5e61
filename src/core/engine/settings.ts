import { checkBoolean, checkFunction, checkInteger, checkMs, checkOptions, expected } from '../check.js';
import { checkExecutor, type Executor } from '../plan/executor.js';
import { checkTask, type TaskRef } from '../plan/task.js';
import { checkLimits, LIMIT_OPTIONS, type Limits } from '../pipe/limits.js';
import { policyOf, type Policy } from '../ranges/policy.js';
import type { KeyedOptions } from './options.js';
import type { Stats } from './stats/stats.js';

export const DEFAULT_OUTPUT_CAPACITY = 4096;
const DEFAULT_RETRIES = 1;

/** Options that are checked and complete. */
export interface Settings extends Limits {
  /** The operator's name, for messages. */
  readonly caller: string;
  readonly executor?: Executor;
  readonly concurrency?: number;
  readonly policy: Policy<unknown>;
  readonly ordered: boolean;
  readonly context: unknown;
  readonly setup?: TaskRef;
  readonly teardown?: TaskRef;
  readonly abortable?: boolean;
  readonly transfer?: boolean | 'results';
  readonly partitionBy?: (value: unknown) => unknown;
  readonly outputCapacity: number;
  readonly timeout?: number;
  readonly retries: number;
  readonly recover?: (error: unknown, value: unknown, index: number) => readonly unknown[];
  readonly onStats?: (stats: Stats) => void;
}

type AnyOptions = KeyedOptions & Partial<Record<'context' | 'setup' | 'teardown' | 'outputCapacity', unknown>>;

/** The options that every parallel operator takes, and `more`. */
export function optionNames(...more: string[]): string[] {
  return [
    ...['executor', 'concurrency', 'range', ...LIMIT_OPTIONS, 'ordered', 'context', 'setup', 'teardown', 'abortable'],
    ...['timeout', 'retries', 'recover', 'transfer', 'onStats', ...more],
  ];
}

export function checkSettings(caller: string, given: object | undefined, names: readonly string[]): Settings {
  const options = checkOptions(caller, given as AnyOptions | undefined, names);
  const check = <K extends keyof AnyOptions, V>(
    key: K,
    test: (name: string, value: NonNullable<AnyOptions[K]>) => V,
  ): V | undefined =>
    options[key] === undefined ? undefined : test(`${caller}: ${key}`, options[key] as NonNullable<AnyOptions[K]>);
  if (options.partitionBy !== undefined && options.range !== undefined) {
    throw new TypeError(`${caller}: expected either partitionBy or range, got both. partitionBy chops by itself.`);
  }
  return {
    // With a field before the spread, all settings have one hidden class, so V8 need not compile the engine again.
    caller,
    ...checkLimits(caller, options),
    executor: check('executor', checkExecutor),
    concurrency: check('concurrency', checkInteger),
    policy: check('range', policyOf) ?? { kind: 'auto' },
    ordered: check('ordered', checkBoolean) ?? true,
    context: options.context,
    setup: check('setup', checkTask),
    teardown: check('teardown', checkTask),
    abortable: check('abortable', checkBoolean),
    transfer: check('transfer', checkTransfer),
    partitionBy: check('partitionBy', checkFunction),
    outputCapacity:
      check('outputCapacity', (name, value) => checkInteger(name, value, 1, Infinity)) ?? DEFAULT_OUTPUT_CAPACITY,
    timeout: check('timeout', checkMs),
    retries: check('retries', (name, value) => checkInteger(name, value, 0, Infinity)) ?? DEFAULT_RETRIES,
    recover: check('recover', checkFunction),
    onStats: check('onStats', checkFunction),
  };
}

function checkTransfer(name: string, value: unknown): Settings['transfer'] {
  if (typeof value !== 'boolean' && value !== 'results') throw expected(name, "true, false or 'results'", value);
  return value;
}
