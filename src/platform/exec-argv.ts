/** Flags that take a value. */
const WITH_VALUE = `r C require import loader experimental-loader conditions experimental-default-type experimental-specifier-resolution
  disable-warning unhandled-rejections dns-result-order allow-fs-read allow-fs-write`;

/** Switches. Each may also start with `no-`, `experimental-` or both. */
const SWITCHES = `strip-types transform-types require-module detect-module vm-modules wasm-modules import-meta-resolve preserve-symlinks
  addons global-search-paths enable-source-maps warnings deprecation pending-deprecation throw-deprecation trace-deprecation trace-warnings
  fetch websocket eventsource sqlite frozen-intrinsics permission allow-worker allow-addons allow-child-process allow-net allow-wasi`;

/**
 * What workers may inherit of `process.execArgv`: loaders, permissions, and the switches for modules and warnings. It lists
 * what to keep, because `new Worker` throws on V8's flags and per-process ones, which hold for every thread anyway, and
 * because the rest (`-e`, `--input-type`, `--inspect`, `--test`, `--watch`) concern only the entry script.
 */
export function workerExecArgv(execArgv: readonly string[]): string[] {
  const kept: string[] = [];
  for (let k = 0; k < execArgv.length; k++) {
    const argument = execArgv[k];
    const flag = /^--?([\w-]+)(=|$)/.exec(argument)?.[1].replace(/_/g, '-') ?? '';
    if (WITH_VALUE.split(/\s+/).includes(flag))
      kept.push(...(argument.includes('=') ? [argument] : [argument, execArgv[++k]]));
    else if (SWITCHES.split(/\s+/).includes(flag.replace(/^(no-)?(experimental-)?/, ''))) kept.push(argument);
  }
  return kept;
}
