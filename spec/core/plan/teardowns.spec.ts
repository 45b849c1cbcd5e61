import { Teardowns } from '../../../src/core/plan/teardowns.js';
import { warnings } from '../../support/resources.js';

afterEach(() => jest.useRealTimers());

it("warns once after 10 s, however many of a stream's teardowns are slow, and then leaves no timer", async () => {
  jest.useFakeTimers();
  const messages = warnings();
  const teardowns = new Teardowns();
  const slow = () => teardowns.watch(new Promise((resolve) => setTimeout(resolve, 25_000)));
  const both = Promise.all([slow(), slow()]);
  await jest.advanceTimersByTimeAsync(9999);
  expect(messages).toEqual([]);
  await jest.advanceTimersByTimeAsync(16_000);
  await both;
  expect([messages, jest.getTimerCount()]).toEqual([[expect.stringContaining('10 s')], 0]);
});
