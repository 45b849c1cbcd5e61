import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

type InNewProcess<Module> = {
  [Name in keyof Module]: Module[Name] extends (...args: infer Args) => infer Result
    ? (...args: Args) => Awaited<Result>
    : never;
};

/** The path of a compiled file of the benchmark, such as `tasks/basic.mjs`. */
export const pathOf = (file: string): string => fileURLToPath(new URL(`../${file}`, import.meta.url));

/**
 * Gives the functions of a file of the benchmark. Each call runs in a new process, so that no row inherits another's
 * heap or compiled code. Arguments and results cross as JSON.
 */
export function inNewProcess<Module>(file: string, node = process.execPath): InNewProcess<Module> {
  const call = (name: string, args: unknown[]): unknown => {
    const command = ['--expose-gc', pathOf('harness/child.mjs'), file, name, JSON.stringify(args)];
    return JSON.parse(execFileSync(node, command, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
  };
  return new Proxy({} as InNewProcess<Module>, {
    get:
      (_, name: string) =>
      (...args: unknown[]) =>
        call(name, args),
  });
}
