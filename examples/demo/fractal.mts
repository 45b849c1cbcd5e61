// The task. The page calls it too, when the visitor chooses map.
import { perWorker } from 'rxjs-parallel';

/** The part of the plane to draw: its centre and its width. */
export interface View {
  re: number;
  im: number;
  span: number;
}

export interface Row {
  y: number;
  pixels: Uint8ClampedArray<ArrayBuffer>;
  /** A number that tells the thread from the others. */
  thread: number;
  burst: number;
  began: number;
  ended: number;
}

export const WIDTH = 1040;
export const HEIGHT = 480;

const PALETTE = [
  [8, 14, 44],
  [28, 88, 176],
  [170, 226, 244],
  [255, 250, 232],
  [255, 168, 38],
  [104, 28, 52],
];
/** Four samples a pixel, to smooth the edges. */
const SAMPLES = [
  [0.125, 0.375],
  [0.625, 0.125],
  [0.875, 0.625],
  [0.375, 0.875],
];

const thisThread = perWorker(() => ({ id: Math.random(), bursts: 0, inBurst: false }));
/** The time on a clock that all threads share. */
export const now = (): number => performance.timeOrigin + performance.now();

/** Row `y` of the Mandelbrot set, with where and when it was computed. */
export function renderRow(y: number, { re, im, span }: View, limit: number): Row {
  const began = now();
  const pixels = new Uint8ClampedArray(WIDTH * 4);
  const unit = span / WIDTH;
  for (let x = 0; x < WIDTH; x++) {
    for (const [dx, dy] of SAMPLES) {
      addColour(pixels, x * 4, escapeTime(re + (x + dx - WIDTH / 2) * unit, im - (y + dy - HEIGHT / 2) * unit, limit));
    }
    pixels[x * 4 + 3] = 255;
  }
  return { y, pixels, thread: thisThread().id, burst: currentBurst(), began, ended: now() };
}

/** Rows that run with no pause between them share a number. Under rangeAuto, those are the rows of one slice. */
function currentBurst(): number {
  const thread = thisThread();
  if (!thread.inBurst) {
    thread.inBurst = true;
    thread.bursts++;
    queueMicrotask(() => (thread.inBurst = false));
  }
  return thread.bursts;
}

/** A fractional count of steps, or 0 for a point that stays. */
function escapeTime(re: number, im: number, limit: number): number {
  for (let steps = 1, a = 0, b = 0; steps <= limit; steps++) {
    const next = a * a - b * b + re;
    b = 2 * a * b + im;
    a = next;
    if (a * a + b * b > 256) return Math.max(1, steps + 3 - Math.log2(Math.log(a * a + b * b)));
  }
  return 0;
}

function addColour(pixels: Uint8ClampedArray, at: number, steps: number): void {
  if (steps === 0) return;
  const place = Math.log(steps) * 3.4;
  const from = PALETTE[Math.floor(place) % PALETTE.length];
  const to = PALETTE[Math.ceil(place) % PALETTE.length];
  for (let channel = 0; channel < 3; channel++) {
    pixels[at + channel] += (from[channel] + (to[channel] - from[channel]) * (place % 1)) / SAMPLES.length;
  }
}
