const LABEL_WIDTH = 84;
const PIPE_HEIGHT = 36;
const AXIS_HEIGHT = 20;
const GAP = 8;

const now = () => performance.timeOrigin + performance.now();

/** Draws one render against time: a lane for each worker, a bar for each slice, and the rows that the pipe holds. */
export class Timeline {
  constructor(canvas, capacity) {
    this.canvas = canvas;
    this.capacity = capacity;
  }

  /** With no workers, the one lane is the page's own thread. */
  start(workers) {
    Object.assign(this, { workers, lanes: new Map(), levels: [], began: now(), ended: undefined });
  }

  stop() {
    this.ended = now();
  }

  addRow({ thread, began, ended }, slice) {
    if (!this.lanes.has(thread)) this.lanes.set(thread, new Map());
    const bars = this.lanes.get(thread);
    bars.set(slice, { from: bars.get(slice)?.from ?? began - this.began, to: ended - this.began });
  }

  addLevel(held) {
    this.levels.push({ at: this.elapsedMs, held });
  }

  get elapsedMs() {
    return (this.ended ?? now()) - this.began;
  }

  get held() {
    return this.levels.at(-1)?.held ?? 0;
  }

  get slices() {
    return this.workers && [...this.lanes.values()].reduce((sum, bars) => sum + bars.size, 0);
  }

  draw() {
    const { canvas, workers, elapsedMs } = this;
    const { clientWidth: width, clientHeight: height } = canvas;
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    const pen = Object.assign(canvas.getContext('2d'), { font: '12px system-ui, sans-serif', textBaseline: 'middle' });
    pen.scale(devicePixelRatio, devicePixelRatio);
    const spanMs = Math.max(500, Math.ceil(elapsedMs / 250) * 250);
    const xOf = (ms) => LABEL_WIDTH + (ms / spanMs) * (width - LABEL_WIDTH);
    const track = (label, top, depth) => {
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
