/** Tells the user of something that is no error yet, such as a stream that waits. */
export function warn(message: string): void {
  const { process } = globalThis as { process?: { emitWarning?(message: string, type: string): void } };
  if (process?.emitWarning) process.emitWarning(message, 'ParallelWarning');
  else console.warn(`rxjs-parallel: ${message}`);
}
