import { Worker } from 'node:worker_threads';

/**
 * The flags that do harm in a worker. `--input-type` changes how its script is read, or has it refused. The others
 * would have it wait for a debugger.
 */
const HARMFUL = /^--(input[-_]type|inspect[-_](brk|wait))\b/;
/** No release of Node has it. */
const UNKNOWN_FLAG = '--rxjs-parallel-unknown';

/** Each of `resourceLimits` that a flag of V8's overrides, for every thread of the process. */
const OVERRIDING_FLAGS = {
  maxOldGenerationSizeMb: /--max[-_](old[-_]space|heap)[-_]size[\w-]*/,
  maxYoungGenerationSizeMb: /--max[-_](semi[-_]space|heap)[-_]size/,
};

/**
 * The `execArgv` for a worker. Undefined, which has Node pass every flag on, unless one of them does harm. For a worker
 * that `hasOwnEnv`, Node would read the flags again, and stop at the value of one that it refuses.
 */
export function workerExecArgv(execArgv: readonly string[], hasOwnEnv = false): string[] | undefined {
  const flags = withTheirValues(execArgv);
  const harmless = flags.filter(([flag]) => !HARMFUL.test(flag));
  if (harmless.length === flags.length && !hasOwnEnv) return undefined;
  const refusal = refusalOf(harmless.flat());
  return harmless.filter(([flag]) => !refusal.includes(`, ${flag}, `)).flat();
}

/** A sentence for each of the limits that will have no effect. */
export function overriddenLimits(resourceLimits: Readonly<Record<string, unknown>> = {}): string[] {
  const flags = [...process.execArgv.filter((flag) => flag.startsWith('--')), process.env.NODE_OPTIONS].join(' ');
  return Object.entries(OVERRIDING_FLAGS).flatMap(([limit, pattern]) => {
    const [flag] = (resourceLimits[limit] !== undefined && pattern.exec(flags)) || [];
    return flag ? `Node's flag ${flag} holds for every thread, and overrides resourceLimits.${limit}.` : [];
  });
}

/** A long flag is joined to its value, since Node stops reading flags at the value of one that a worker refuses. */
function withTheirValues(execArgv: readonly string[]): string[][] {
  const flags: string[][] = [];
  for (const argument of execArgv) {
    const last = flags.at(-1);
    if (!last || argument.startsWith('-')) flags.push([argument]);
    else if (last[0].startsWith('--')) last[0] += `=${argument}`;
    else last.push(argument);
  }
  return flags;
}

/**
 * Node's list of those that a worker may not be given: V8's flags and those of the whole process, which hold for every
 * thread anyway. Only the constructor knows them, and the unknown flag keeps it from starting a thread.
 */
function refusalOf(execArgv: string[]): string {
  try {
    void new Worker('', { eval: true, execArgv: [UNKNOWN_FLAG, ...execArgv] }).terminate();
    return '';
  } catch (error) {
    return `${(error as Error).message}, `;
  }
}
