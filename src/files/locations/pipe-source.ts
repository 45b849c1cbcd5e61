import { constants, openSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Socket } from 'node:net';

// A read of a file cannot be cancelled. On a pipe whose writer stays open it would hold one of Node's four threads, and
// the process, for good. A socket waits in the event loop instead.

/** Undefined unless the path is that of a pipe. Elsewhere than on Linux, such a socket may miss the writer's end. */
export async function openIfPipe(path: string): Promise<Socket | undefined> {
  // A failure is reported when the file is opened.
  const stats = process.platform === 'linux' ? await stat(path).catch(() => undefined) : undefined;
  if (!stats?.isFIFO()) return undefined;
  // Jest cannot run `import()`, and Node before 20.16 has no `getBuiltinModule`.
  const net = process.getBuiltinModule?.('node:net') ?? (await import('node:net'));
  return new net.Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}
