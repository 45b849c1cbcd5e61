import type { Packed } from '../../codec/pack.js';
import type { Request, RunReply, RunRequest } from './protocol.js';

// Between Node's threads, the usual job and its reply travel as lists. Cloning their keys and their shared signals
// would take a quarter of the time of an item on an idle pool.

/** `signals` are there only if the worker does not have them under `place` yet. */
export type ShortRequest = [
  stream: number,
  job: number,
  lane: number,
  step: number,
  start: number,
  stride: number,
  count: number,
  budgetMs: number,
  budgetBytes: number,
  items: Packed | undefined,
  place: number,
  signals?: Int32Array,
];

export type ShortReply = [ms: number, waitedMs: number | undefined, count: number, values: Packed];

/** The fields that the short forms have, `type` included. A message with any other goes as it is. */
const REQUEST_FIELDS = 12;
const SEGMENT_FIELDS = 2;
const REPLY_KEYS = new Set(['segments', 'ms', 'waitedMs']);
const PLACE_FIELD = 10;
const MAX_KNOWN_SIGNALS = 256;

/** The calling thread's end, for one worker. */
export class RequestShortener {
  /** Each keeps its place for good. The pool uses few, over and over, and any beyond these go in full each time. */
  private readonly places = new Map<Int32Array, number>();
  /** By place. A request may fail to leave, so only an answer shows that the worker has the signals. */
  private readonly isKnown: boolean[] = [];

  shorten(request: Request): Request | ShortRequest {
    if (request.type !== 'run' || Object.keys(request).length > REQUEST_FIELDS) return request;
    const { stream, job, lane, step, start, stride, count, budgetMs, budgetBytes, items } = request;
    const signals = request.signals as Int32Array;
    const place = this.places.get(signals) ?? this.places.size;
    if (place === MAX_KNOWN_SIGNALS) return request;
    this.places.set(signals, place);
    const sent = this.isKnown[place] ? undefined : signals;
    return [stream, job, lane, step, start, stride, count, budgetMs, budgetBytes, items, place, sent];
  }

  answered(short: ShortRequest): void {
    this.isKnown[short[PLACE_FIELD]] = true;
  }
}

/** The worker's end. */
export class RequestExpander {
  private readonly known: Int32Array[] = [];

  expand(short: ShortRequest): RunRequest {
    const [stream, job, lane, step, start, stride, count, budgetMs, budgetBytes, items, place, sent] = short;
    const signals = sent ? (this.known[place] = sent) : this.known[place];
    return { type: 'run', stream, job, lane, step, start, stride, count, budgetMs, budgetBytes, items, signals };
  }
}

export function shortenReply(reply?: RunReply): RunReply | ShortReply | undefined {
  if (reply?.segments.length !== 1 || Object.keys(reply.segments[0]).length > SEGMENT_FIELDS) return reply;
  for (const key in reply) if (reply[key as keyof RunReply] && !REPLY_KEYS.has(key)) return reply;
  return [reply.ms, reply.waitedMs, reply.segments[0].count, reply.segments[0].values];
}

export function expandReply([ms, waitedMs, count, values]: ShortReply): RunReply {
  return { segments: [{ count, values }], ms, waitedMs };
}
