/** The flags that workers inherit with the value that follows them. */
const FLAGS_WITH_VALUE = `
  r require import loader experimental-loader
  C conditions experimental-default-type experimental-specifier-resolution
  disable-warning unhandled-rejections dns-result-order
  allow-fs-read allow-fs-write`;

/** The flags that workers inherit and that take no value. Each may also start with `no-`, `experimental-` or both. */
const SWITCHES = `
  strip-types transform-types enable-source-maps
  require-module detect-module vm-modules wasm-modules import-meta-resolve preserve-symlinks addons global-search-paths
  warnings trace-warnings deprecation pending-deprecation throw-deprecation trace-deprecation
  fetch websocket eventsource sqlite frozen-intrinsics
  permission allow-worker allow-addons allow-child-process allow-net allow-wasi`;

/**
 * What workers inherit of `process.execArgv`: loaders, permissions, and the switches for modules and warnings.
 *
 * Every other flag is dropped. `new Worker` throws on V8's flags and on those of the whole process, which hold for
 * every thread anyway. The rest (`-e`, `--input-type`, `--inspect`, `--test`, `--watch`) concern only the entry script.
 */
export function workerExecArgv(execArgv: readonly string[]): string[] {
  const inherited: string[] = [];
  for (let position = 0; position < execArgv.length; position++) {
    const argument = execArgv[position];
    const name = flagName(argument);
    if (takesValue(name)) {
      inherited.push(argument);
      const valueFollows = !argument.includes('=');
      if (valueFollows) inherited.push(execArgv[++position]);
    } else if (isSwitch(name)) {
      inherited.push(argument);
    }
  }
  return inherited;
}

/** `--dns_result_order=ipv4first` gives `dns-result-order`, and an argument that is no flag gives ''. */
function flagName(argument: string): string {
  return /^--?([\w-]+)(=|$)/.exec(argument)?.[1].replace(/_/g, '-') ?? '';
}

function takesValue(name: string): boolean {
  return wordsOf(FLAGS_WITH_VALUE).includes(name);
}

function isSwitch(name: string): boolean {
  return wordsOf(SWITCHES).includes(name.replace(/^(no-)?(experimental-)?/, ''));
}

function wordsOf(list: string): string[] {
  return list.trim().split(/\s+/);
}
