import type { RunReply } from '../../worker/run/protocol.js';
import { DIED, READY, REPLY, TAG, type Call, type Report } from '../../worker/web/web-protocol.js';
import type { Thread, ThreadEvents } from '../pool/types.js';

/** A file that never calls `serveTasks` looks just like one that is slow to arrive, so only time can tell. */
const START_MS = 30_000;
/** `terminate` gives no sign of when it has taken effect. */
const EXIT_WAIT_MS = 50;

/** `unstarted` is called, in place of `events.died`, for a worker that never got as far as to listen. */
export function webThread(worker: Worker, events: ThreadEvents, unstarted: (reason: string) => void): Thread {
  const calls = new Map<number, (reply?: RunReply) => void>();
  let ids = 0;
  let listens = false;
  let ended = false;
  let begin: () => void;
  const ready = new Promise<void>((resolve) => (begin = resolve));
  const timer = setTimeout(() => unstarted(`no answer in ${START_MS / 1000} s`), START_MS);

  worker.addEventListener('message', (event: MessageEvent<[string, Report] | undefined>) => {
    // A browser makes the page's copy of a message when its data is first read.
    const began = performance.now();
    const { data } = event;
    if (ended || data?.[0] !== TAG) return;
    const report = data[1];
    if (report[0] === READY) {
      listens = true;
      clearTimeout(timer);
      begin();
    } else if (report[0] === REPLY) {
      const [, id, reply] = report;
      if (reply) reply.unpackMs = performance.now() - began;
      calls.get(id)?.(reply);
      calls.delete(id);
    } else if (report[0] === DIED) {
      events.died(report[1]);
    } else {
      events.signalled(report[1], report[2]);
    }
  });
  worker.addEventListener('messageerror', () => events.died('sent a reply that cannot be read'));
  worker.addEventListener('error', (event) => {
    event.preventDefault();
    // Once it listens, the worker reports its errors itself.
    if (!listens && !ended) unstarted(event.message || 'its script is blocked, missing or malformed');
  });

  return {
    call: (request, transfer) =>
      new Promise((resolve, reject) => {
        const send = (): void => {
          worker.postMessage([TAG, ids, request] satisfies Call, transfer);
          calls.set(ids++, resolve);
        };
        // At once where it can be, so that the stream's statistics see the time that copying takes.
        if (listens) send();
        else ready.then(send).catch(reject);
      }),
    kill() {
      ended = true;
      clearTimeout(timer);
      worker.terminate();
      return new Promise((resolve) => setTimeout(resolve, EXIT_WAIT_MS));
    },
  };
}
