const PAGE_BYTES = 65_536;

/**
 * Starts one of the `.wat` files, which the build gives in base64, with a memory of its own. Undefined where a Content
 * Security Policy, `--jitless` or a limit on address space forbids that.
 */
export function startWebAssembly<Exports>(
  script: string,
  memoryBytes: number,
): { exports: Exports; buffer: ArrayBuffer } | undefined {
  try {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(memoryBytes / PAGE_BYTES) });
    const module = new WebAssembly.Module(Uint8Array.from(atob(script), (character) => character.charCodeAt(0)));
    const { exports } = new WebAssembly.Instance(module, { scan: { memory } });
    return { exports: exports as Exports, buffer: memory.buffer };
  } catch {
    return undefined;
  }
}
