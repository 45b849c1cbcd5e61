import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** The requests may be another stream's, and never end. */
const MAX_WAIT_MS = 250;
const FILE_REQUEST = /^(FSReq|CloseReq)/;

/**
 * Resolves once this thread has no request to the file system under way. A write stream calls back from `end`, closes
 * its file, and only then raises its error. That has to kill the worker before the `teardown` counts as a success.
 */
export async function fileWorkEnded(): Promise<void> {
  const deadline = performance.now() + MAX_WAIT_MS;
  const hasRequests = (): boolean => process.getActiveResourcesInfo?.().some((name) => FILE_REQUEST.test(name));
  await nextTurn();
  while (hasRequests() && performance.now() < deadline) await sleep(1);
}
