import { now, type Row } from './fractal.mjs';

const LABEL_WIDTH = 84;
const PIPE_HEIGHT = 36;
const AXIS_HEIGHT = 20;
const GAP = 8;

/** When a slice ran, in milliseconds since the render began. */
interface Bar {
  from: number;
  to: number;
}

/** Draws one render against time: a lane for each worker, a bar for each slice, and the rows that the pipe holds. */
export class Timeline {
  /** When the render ended, if it has. */
  ended?: number;
  private began = 0;
  private workers = 0;
  /** The bars of each thread, by slice. */
  private lanes = new Map<number, Map<number, Bar>>();
  private levels: { at: number; held: number }[] = [];

  constructor(
    private readonly canvas: HTMLCanvasElement,
    private readonly capacity: number,
  ) {}

  /** With no workers, the one lane is the page's own thread. */
  start(workers: number): void {
    this.workers = workers;
    this.lanes = new Map();
    this.levels = [];
    this.began = now();
    this.ended = undefined;
  }

  stop(): void {
    this.ended = now();
  }

  addRow({ thread, began, ended }: Row, slice: number): void {
    const bars = this.lanes.get(thread) ?? new Map<number, Bar>();
    this.lanes.set(thread, bars);
    bars.set(slice, { from: bars.get(slice)?.from ?? began - this.began, to: ended - this.began });
  }

  addLevel(held: number): void {
    this.levels.push({ at: this.elapsedMs, held });
  }

  get elapsedMs(): number {
    return (this.ended ?? now()) - this.began;
  }

  get held(): number {
    return this.levels.at(-1)?.held ?? 0;
  }

  get slices(): number {
    return this.workers && [...this.lanes.values()].reduce((sum, bars) => sum + bars.size, 0);
  }

  draw(): void {
    const { canvas, workers, elapsedMs } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = canvas.getContext('2d')!;
    pen.font = '12px system-ui, sans-serif';
    pen.textBaseline = 'middle';
    pen.scale(devicePixelRatio, devicePixelRatio);
    const spanMs = Math.max(500, Math.ceil(elapsedMs / 250) * 250);
    const xOf = (ms: number) => LABEL_WIDTH + (ms / spanMs) * (width - LABEL_WIDTH);
    const track = (label: string, top: number, depth: number) => {
      pen.fillStyle = '#1b2336';
      pen.fillRect(LABEL_WIDTH, top, width, depth);
      pen.fillStyle = '#97a3bd';
      if (depth >= 9) pen.fillText(label, 0, top + depth / 2);
    };

    const floor = height - AXIS_HEIGHT;
    const lanes = [...this.lanes.values()];
    const count = Math.max(1, workers, lanes.length);
    const pitch = (floor - PIPE_HEIGHT - GAP) / count;
    for (let lane = 0; lane < count; lane++) {
      track(workers ? `worker ${lane + 1}` : 'page thread', lane * pitch, pitch * 0.85);
      [...(lanes[lane]?.values() ?? [])].forEach(({ from, to }, place) => {
        pen.fillStyle = `hsl(${205 + lane * 188} 85% ${place % 2 ? 48 : 66}%)`;
        pen.fillRect(xOf(from), lane * pitch, Math.max(1, xOf(to) - xOf(from)), pitch * 0.85);
      });
    }

    track('pipe', floor - PIPE_HEIGHT, PIPE_HEIGHT);
    pen.fillStyle = '#5fd4a4';
    this.levels.forEach(({ at, held }, place) => {
      const left = xOf(this.levels[place - 1]?.at ?? 0);
      pen.fillRect(left, floor, xOf(at) - left + 0.5, -Math.ceil((held / this.capacity) * PIPE_HEIGHT));
    });

    pen.fillStyle = '#97a3bd';
    for (let tick = 0; tick <= 5; tick++) {
      pen.textAlign = tick === 0 ? 'left' : tick === 5 ? 'right' : 'center';
      pen.fillText(`${((spanMs * tick) / 5000).toFixed(2)} s`, xOf((spanMs * tick) / 5), floor + AXIS_HEIGHT * 0.65);
    }
  }
}
