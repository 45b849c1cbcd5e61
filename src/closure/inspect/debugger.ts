import type { Debugger, InspectorNotification } from 'node:inspector';
import { Script } from 'node:vm';
import { inspectorSession, post, releaseObjects } from './session.js';

// The debugger makes every `await` ten times slower, so it is on only while a closure is read. It never pauses.

export type ScriptReport = Debugger.ScriptParsedEventDataType;

/** Switching it on takes tens of milliseconds, so it stays on between streams that need it as often as this. */
const BUSY_MS = 250;
/** Enough branches for their counters to show in the size of compiled code. */
const EMPTY_BRANCHES = 'if(1){}'.repeat(64);
const COUNTER_BYTES = 64;

let isOn = false;
let lastUse = -Infinity;
let isBusy = false;
let offTimer: ReturnType<typeof setTimeout> | undefined;
let onScript: ((report: ScriptReport) => void) | undefined;
let samples = 0;

/** The debugger reports every script as it is switched on, and each new one while it is. */
export function reportScriptsTo(listener: (report: ScriptReport) => void): void {
  onScript = listener;
}

export function enableDebugger(): void {
  const now = performance.now();
  if (!isOn) {
    isBusy = now - lastUse < BUSY_MS;
    inspectorSession()!.on('Debugger.scriptParsed', reportScript);
    post('Debugger.enable', { maxScriptsCacheSize: 0 });
    post('Debugger.setSkipAllPauses', { skip: true });
    isOn = true;
  }
  lastUse = performance.now();
}

/** Runs `read`, and then lets go of all that the inspector has held for it. */
export function inspecting<T>(read: () => T): T {
  try {
    return read();
  } finally {
    releaseObjects();
    if (isOn && !offTimer) disableWhenIdle();
  }
}

function reportScript({ params }: InspectorNotification<ScriptReport>): void {
  onScript?.(params);
}

function disableWhenIdle(): void {
  const leftMs = isBusy ? lastUse + BUSY_MS - performance.now() : 0;
  offTimer = leftMs > 0 ? setTimeout(disableWhenIdle, leftMs) : undefined;
  offTimer?.unref?.();
  // Switching the debugger off would throw the counters of a coverage tool away.
  if (offTimer || isMeasuringCoverage()) return;
  inspectorSession()!.off('Debugger.scriptParsed', reportScript);
  post('Debugger.disable');
  isOn = false;
}

/** The engine cannot be asked. But it compiles empty branches to nothing, unless it is to count them. */
function isMeasuringCoverage(): boolean {
  // The comment keeps the engine from answering with code that it has compiled before.
  const compiledBytes = (text: string): number =>
    new Script(`${text}//${samples++}`, { filename: '' }).createCachedData().length;
  return compiledBytes(EMPTY_BRANCHES) - compiledBytes(' '.repeat(EMPTY_BRANCHES.length)) > COUNTER_BYTES;
}
