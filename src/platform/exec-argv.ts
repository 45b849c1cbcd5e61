/** Flags that decide how code is found, compiled and reported on, and that take a value. */
const WITH_VALUE =
  /^(-r|-C|--(require|import|loader|experimental-loader|conditions|disable-warning|unhandled-rejections|dns-result-order|experimental-(default-type|specifier-resolution)))$/;
const SWITCH =
  /^--(no-)?(experimental-(?!test-|wasm-(?!modules)|sea-|(default-)?config-file)[a-z-]+|strip-types|require-module|enable-source-maps|preserve-symlinks|warnings|(pending-|throw-|trace-)?deprecation|trace-(warnings|uncaught)|addons|global-search-paths|frozen-intrinsics)$/;

/**
 * What workers may inherit of `process.execArgv`: loaders, and the switches for modules and warnings. It is a list of what
 * to keep, because `new Worker` throws on V8's flags and per-process ones, which hold for every thread anyway, and because
 * the rest (`-e`, `--input-type`, `--inspect`, `--test`, `--watch`) concern only the entry script.
 */
export function workerExecArgv(execArgv: readonly string[]): string[] {
  const kept: string[] = [];
  for (let k = 0; k < execArgv.length; k++) {
    const argument = execArgv[k];
    const flag = argument.split('=', 1)[0].replace(/_/g, '-');
    if (WITH_VALUE.test(flag)) kept.push(...(argument.includes('=') ? [argument] : [argument, execArgv[++k]]));
    else if (SWITCH.test(flag)) kept.push(argument);
  }
  return kept;
}
