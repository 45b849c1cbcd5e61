import type { RunRequest } from '../../../src/worker/run/protocol.js';
import {
  expandReply,
  RequestExpander,
  RequestShortener,
  shortenReply,
} from '../../../src/worker/run/short-messages.js';

const requestWith = (signals: Int32Array, more?: object): RunRequest => ({
  ...{ type: 'run', stream: 1, job: 2, lane: 3, step: 4, start: 5, stride: 6, count: 7, budgetMs: 8, budgetBytes: 9 },
  items: { items: [1], bytes: 0 },
  signals,
  ...more,
});

it('gives a worker the signals of a job until it has answered one that had them', () => {
  const [shortener, expander] = [new RequestShortener(), new RequestExpander()];
  const request = requestWith(new Int32Array(5));
  // This one never arrives.
  shortener.shorten(request);
  const second = shortener.shorten(request) as never;
  expect(expander.expand(second)).toEqual(request);
  shortener.answered(second);
  const third = shortener.shorten(request) as never;
  expect(third).not.toContain(request.signals);
  expect(expander.expand(third).signals).toBe(request.signals);
});

it('leaves a request with any other field as it is', () => {
  const request = requestWith(new Int32Array(5), { cursor: 0 });
  expect(new RequestShortener().shorten(request)).toBe(request);
});

it('shortens only a reply that loses nothing by it', () => {
  const segment = { count: 1, values: { items: [1], bytes: 0 } };
  const plain = { segments: [segment], ms: 2, waitedMs: 3 };
  expect(expandReply(shortenReply(plain) as never)).toEqual(plain);
  const others = [{ skip: [1] }, { needsCheck: true }, { segments: [] }, { segments: [{ ...segment, lines: 1 }] }];
  for (const reply of others.map((other) => ({ ...plain, ...other }))) expect(shortenReply(reply)).toBe(reply);
});
