import type { Page } from 'playwright-core';

/** Begins to watch the page. Gives a function that tells how many bytes it has moved to its workers since. */
export async function watchSentBytes(page: Page): Promise<() => Promise<number>> {
  const sent = await page.evaluateHandle(() => {
    const total = { bytes: 0 };
    const { postMessage } = Worker.prototype;
    Worker.prototype.postMessage = function (this: Worker, message: unknown, transfer: any) {
      for (const buffer of transfer) total.bytes += buffer.byteLength;
      postMessage.call(this, message, transfer);
    };
    return total;
  });
  return () => sent.evaluate(({ bytes }) => bytes);
}
