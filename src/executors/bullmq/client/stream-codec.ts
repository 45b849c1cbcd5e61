import { ParallelError } from '../../../codec/parallel-error.js';
import { recordCodec } from '../../../codec/records/records.js';
import { unpackThrown } from '../../../codec/thrown.js';
import { writingKernel, type Container } from '../../../core/engine/containers.js';
import { itemsFinishedBy, subJob, type Job, type Outcome, type Plan } from '../../../core/jobs/job.js';
import { decodeOutcome, encodeItems, encodePlan } from '../../wire.js';
import {
  moduleName,
  VERSION,
  type StoredSlice,
  type Result,
  type StoredPlan,
  type Ticket,
} from '../shared/protocol.js';
import { findStray, strayError, strictCodec, toBytes } from '../shared/values.js';

/** Turns one stream's plan and jobs into bytes, and results into outcomes. A transform in place goes as a map of copies. */
export class StreamCodec {
  readonly ticket: Omit<Ticket, 'client' | 'stream'>;
  readonly plan: Buffer;
  private readonly shared?: { input: Container<unknown>; output: Container<unknown> };
  /** The index of the last item that killed a worker process. */
  private killer = -1;

  /** Throws for a task or a context that cannot be sent. */
  constructor(plan: Plan) {
    const { kernel, task, operands, recovers, timeout } = plan;
    if (typeof task === 'function' || task.url === '') {
      const remedy =
        'Export it from a module, pass it as workerModule(url).name, and start the workers with that module';
      throw new ParallelError(
        'ERR_TASK_LOAD',
        `bullmqExecutor cannot run an inline task, because workers take no code from the queue. ${remedy}.`,
      );
    }
    this.ticket = { version: VERSION, module: moduleName(task.url), export: task.name };
    if (kernel === 'inPlace')
      this.shared = { input: operands[0] as Container<unknown>, output: operands[1] as Container<unknown> };
    const { data } = encodePlan(this.shared ? { ...plan, operands: [] } : plan);
    const stray = findStray(data);
    if (stray) throw strayError(stray, kernel === 'reduce' ? 'the context or the identity' : 'the context');
    this.plan = toBytes({
      kernel: kernel === 'inPlace' ? 'map' : kernel,
      data,
      recovers,
      timeout,
    } satisfies StoredPlan);
  }

  /** Gives an outcome instead if the job's first item cannot be sent. */
  encode(job: Job): Buffer | Outcome {
    const { start, stride, budgetMs, budgetBytes, whole, suspect = false } = job;
    const input = this.shared?.input;
    const source = input
      ? { ...job, offset: 0, items: Array.from({ length: job.count }, (_, k) => input[start + k * stride]) }
      : job;
    let load = encodeItems(source, [], recordCodec);
    if ('items' in load && findStray(load.items)) load = encodeItems(source, [], strictCodec);
    if ('segments' in load) return load;
    const place = (this.killer - start) / stride;
    const deadly = Number.isInteger(place) && place >= 0 && place < load.count;
    return toBytes({
      start,
      stride,
      count: load.count,
      items: load.items,
      budgetMs,
      budgetBytes,
      whole,
      suspect,
      deadly,
    } satisfies StoredSlice);
  }

  decode(job: Job, { segments, ms, lost, suspect, deadly }: Result): Outcome {
    const outcome = decodeOutcome(segments, ms, recordCodec);
    job.suspect = suspect;
    if (lost) outcome.lost = { at: lost.at, error: unpackThrown(lost.thrown) as ParallelError };
    if (lost && deadly) this.killer = job.start + lost.at * job.stride;
    if (!this.shared) return outcome;
    const writer = writingKernel(this.shared.output);
    let done = 0;
    outcome.segments = outcome.segments.flatMap((segment) => {
      const written = segment.count > 0 ? writer.collect?.(subJob(job, done, segment.count), segment) : undefined;
      done += itemsFinishedBy(segment);
      return written ?? [segment];
    });
    return outcome;
  }
}
