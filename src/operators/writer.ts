import { Observable, type OperatorFunction } from 'rxjs';
import { expected } from '../core/check.js';
import { checkSettings } from '../core/engine/settings.js';
import { canJoin, chains } from '../core/plan/chain.js';
import { backendOf } from '../core/plan/executor.js';
import { defaultExecutor } from '../executors/default-executor.js';
import { GzipTarget } from '../files/targets/gzip-target.js';
import { webTarget, type NodeWritable, type OpenTarget, type WebWritable } from '../files/targets/target.js';
import { openerOf, TARGET_KINDS } from '../files/targets/targets.js';
import type { Writing } from '../files/writing/chunk-maker.js';
import type { Encoder } from '../files/writing/encoder.js';
import { SharedColumns } from '../files/writing/shared-columns.js';
import { WriteStage, type Written } from '../files/writing/write-stage.js';
import { ENCODE } from '../steps/types.js';
import { parallel, type Arguments } from './parallel.js';

/** A path, a `file:` URL, a Node `Writable` or a web `WritableStream`. */
export type WriteTarget = string | { readonly href: string } | NodeWritable | WebWritable;

export interface WriteOptions {
  /** `'gzip'` writes one gzip member. Default: `'gzip'` for a path that ends in `.gz`, and otherwise `false`. */
  compress?: 'gzip' | false;
}

export interface WriterFormat extends Pick<Writing, 'format' | 'csv'> {
  readonly withMark?: boolean;
  /** The calling thread's, for one subscription. */
  makeEncoder(shared?: SharedColumns): Encoder;
}

/** What every writer returns. */
export function writer<T>(
  caller: string,
  target: WriteTarget,
  { compress }: WriteOptions,
  { format, csv, withMark = false, makeEncoder }: WriterFormat,
): OperatorFunction<T, Written> {
  const { open: openPlain, path } = checkTarget(caller, target);
  if (compress !== undefined && compress !== 'gzip' && compress !== false) {
    throw expected(
      `${caller}: compress`,
      "'gzip' or false",
      compress,
      typeof compress === 'string' ? RangeError : TypeError,
    );
  }
  const compresses = compress === undefined ? /\.gz$/i.test(path ?? '') : compress === 'gzip';
  const open: OpenTarget = compresses ? (onError): GzipTarget => new GzipTarget(openPlain(onError)) : openPlain;
  return (source) =>
    new Observable((subscriber) => {
      const findsColumns = csv !== undefined && !csv.columns;
      const step = stepAfter(caller, source, findsColumns);
      const shared = step && findsColumns ? new SharedColumns() : undefined;
      const writing: Writing = { format, compresses, csv, sharedColumns: shared?.buffer };
      const input = step ? parallel(source, { type: ENCODE, operands: [writing] }, step) : source;
      new WriteStage(makeEncoder(shared), subscriber, withMark).start(input, step !== undefined, open);
    });
}

function checkTarget(caller: string, target: unknown): { open: OpenTarget; path?: string } {
  const isWebStream = typeof (target as Partial<WebWritable> | undefined)?.getWriter === 'function';
  if (isWebStream) return { open: (onError) => webTarget(target as WebWritable, onError) };
  const opener = openerOf(target);
  if (!opener) throw expected(`${caller}: the target`, TARGET_KINDS, target);
  return opener;
}

/** The writer's step, if it can join the jobs of a parallel stage. */
function stepAfter(caller: string, source: Observable<unknown>, needsSharedMemory: boolean): Arguments | undefined {
  const defaults = checkSettings(caller, undefined, []);
  const chain = chains.get(source)?.(defaultExecutor(), defaults);
  const isFileAlone = chain?.splitting && chain.stages.length === 1;
  const { encode, areRemote } = (chain && backendOf(chain.executor).files) ?? {};
  if (!chain || isFileAlone || !encode || (areRemote && needsSharedMemory)) return undefined;
  const { task, settings } = chain.stages.at(-1)!;
  const retries = Math.max(defaults.retries, settings.retries);
  const follows = 'url' in task ? task.url : undefined;
  const step = { task: { builtIn: 'encode', follows }, settings: { ...defaults, retries, executor: chain.executor } };
  return canJoin(chain, { ...step, kind: { type: ENCODE } }, chain.executor) ? step : undefined;
}
