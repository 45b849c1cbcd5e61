/**
 * A worker's loader and the application's `workerModule` are in separate copies of this library, so the loader leaves
 * its check on the global object.
 */
const CHECK = /* @__PURE__ */ Symbol.for('rxjs-parallel.checkModuleUse');

type ModuleUseCheck = (url: string) => void;

const registry = globalThis as { [CHECK]?: ModuleUseCheck };

/** Sets what `checkModuleUse` does on this thread. */
export function setModuleUseCheck(check: ModuleUseCheck): void {
  registry[CHECK] = check;
}

/** Throws `ERR_TASK_LOAD` if a stream on this thread must not run the tasks of the module at `url`. */
export function checkModuleUse(url: string): void {
  registry[CHECK]?.(url);
}
