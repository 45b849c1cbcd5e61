import { whenReady } from '../../core/awaiting.js';
import { HAS_CLOSURES, IS_NODE } from '../../platform/build-flags.js';
import { oneATurn } from '../run/one-a-turn.js';
import type { Reply, Request } from '../run/protocol.js';
import type { Host } from './host.js';
import { Lanes } from './lanes.js';
import { ServedStream } from './served-stream.js';

/** Makes the function that answers a pool's requests in one worker. It calls `respond` once for each. */
export function createServer(host: Host): (request: Request, respond: (reply: Reply) => void) => void {
  const streams = new Map<number, ServedStream>();
  const lanes = new Lanes(host.defer);
  const startAtOnce = oneATurn(host.defer);
  const forget = (id: number): void => {
    streams.get(id)?.plan.release();
    streams.delete(id);
  };

  return (request, respond) => {
    const stream = streams.get(request.stream);
    if (request.type === 'open') {
      streams.set(request.stream, new ServedStream(host, request));
    } else if (stream && request.type === 'run') {
      const work = (done: () => void): void =>
        stream.runJob(request, (reply) => {
          done();
          respond(reply);
        });
      // Where other streams have jobs too, one that ran at once could overtake one that has waited.
      return lanes.add(request.lane, work, streams.size === 1 ? startAtOnce : host.defer);
    } else if (stream && request.type === 'finish') {
      const isLast = stream.plan.closed;
      return void stream.finish().then((reply) => {
        if (isLast) forget(request.stream);
        respond(isLast ? withLeftovers(reply, stream) : reply);
      });
    } else if (stream && request.type === 'close') {
      const closing = stream.close();
      if (!request.finishFollows) forget(request.stream);
      return void whenReady(closing, () => respond(withLeftovers({ transfer: [] }, stream)));
    } else if (HAS_CLOSURES && request.type === 'tables') {
      stream?.closure?.add(request.tables ?? []);
    } else if (request.type === 'abandon') {
      stream?.abandon(request.job, request.at);
    }
    respond({ transfer: [] });
  };
}

function withLeftovers(reply: Reply, { plan }: ServedStream): Reply {
  const leftovers = IS_NODE
    ? [...plan.givenUp, ...plan.steps.flatMap((step) => step.lateTeardown ?? step.settingUp ?? [])]
    : [];
  return leftovers.length > 0 ? { ...reply, leftovers: Promise.allSettled(leftovers) } : reply;
}
