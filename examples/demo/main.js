import {
  animationFrames,
  bufferTime,
  catchError,
  combineLatest,
  EMPTY,
  from,
  fromEvent,
  map,
  merge,
  scan,
  startWith,
  switchMap,
  tap,
  timeInterval,
} from 'rxjs';
import {
  chopBy,
  parallelMap,
  pull,
  rangeAuto,
  rangeJump,
  rangeSize,
  rangeStep,
  rangeWhen,
  workerModule,
} from 'rxjs-parallel';
import { HEIGHT, renderRow, WIDTH } from './fractal.js';
import { Timeline } from './timeline.js';

const fractal = workerModule(() => new Worker(new URL('./fractal.worker.js', import.meta.url), { type: 'module' }));

const THREADS = navigator.hardwareConcurrency || 2;
const ROWS = Array.from({ length: HEIGHT }, (_, y) => y);
const HOME = { re: -0.7468, im: 0.1106, span: 0.003 };
/** Past the narrow end, neighbouring pixels have the same coordinates. */
const SPANS = { narrowest: 1e-12, widest: 6 };
const RANGES = {
  auto: rangeAuto(),
  step: rangeStep(16),
  size: rangeSize({ size: HEIGHT, ways: THREADS }),
  jump: rangeJump({ ways: THREADS, step: 16 }),
  when: rangeWhen((y) => Number.isInteger(Math.sqrt(y))),
};

const element = (id) => document.getElementById(id);
const show = (id, text) => (element(id).textContent = text);
const canvas = Object.assign(element('picture'), { width: WIDTH, height: HEIGHT });
const picture = canvas.getContext('2d');
const controls = element('controls');
const timeline = new Timeline(element('timeline'), HEIGHT);
let cancelled = 0;

function render(view, { operator, range }) {
  const context = { ...view, limit: Math.round(120 * Math.log2(16 / view.span)) };
  const parallel = operator === 'parallelMap';
  const onStats = ({ held }) => timeline.addLevel(held);
  const sliceOf = parallel ? slicing(range) : () => 0;

  element('ranges').disabled = !parallel;
  show('status', 'rendering');
  picture.fillStyle = 'rgb(11 15 26 / 70%)';
  picture.fillRect(0, 0, WIDTH, HEIGHT);
  timeline.start(parallel ? THREADS : 0);

  return pull(ROWS).pipe(
    parallel
      ? parallelMap(fractal.renderRow, { context, range: RANGES[range], capacity: HEIGHT, onStats })
      : map((y, index) => renderRow(y, index, context)),
    tap({
      next(row) {
        picture.putImageData(new ImageData(row.pixels, WIDTH), 0, row.y);
        timeline.addRow(row, sliceOf(row));
      },
      complete: () => finish('done'),
      unsubscribe: () => show('cancelled', ++cancelled),
    }),
    catchError((error) => {
      finish(error.message);
      return EMPTY;
    }),
  );
}

/** Tells which slice a row was in. A fixed range cuts here just as it does in parallelMap. */
function slicing(range) {
  if (range === 'auto') return ({ burst }) => burst;
  const seqnums = [];
  from(ROWS)
    .pipe(chopBy(RANGES[range]))
    .subscribe(({ seqnum, items }) => items.forEach((y) => (seqnums[y] = seqnum)));
  return ({ y }) => seqnums[y];
}

function finish(status) {
  timeline.stop();
  showProgress();
  show('status', status);
}

function showProgress() {
  timeline.draw();
  show('elapsed', `${(timeline.elapsedMs / 1000).toFixed(2)} s`);
  show('slices', timeline.slices);
  show('held', `${timeline.held} of ${HEIGHT}`);
}

/** Moves the centre to a point of the picture, given as shares of its width and height, and stretches the old picture to match. */
function zoom(view, factor, x = 0.5, y = 0.5) {
  const span = Math.min(SPANS.widest, Math.max(SPANS.narrowest, view.span / factor));
  const scale = view.span / span;
  picture.drawImage(canvas, WIDTH * (0.5 - x * scale), HEIGHT * (0.5 - y * scale), WIDTH * scale, HEIGHT * scale);
  return { re: view.re + (x - 0.5) * view.span, im: view.im - ((y - 0.5) * view.span * HEIGHT) / WIDTH, span };
}

const onClick = (id, move) => fromEvent(element(id), 'click').pipe(map((event) => (view) => move(view, event)));
const views = merge(
  onClick('picture', (view, { shiftKey, offsetX, offsetY }) =>
    zoom(view, shiftKey ? 1 / 3 : 3, offsetX / canvas.clientWidth, offsetY / canvas.clientHeight),
  ),
  onClick('in', (view) => zoom(view, 3)),
  onClick('out', (view) => zoom(view, 1 / 3)),
  onClick('home', () => HOME),
).pipe(
  scan((view, move) => move(view), HOME),
  startWith(HOME),
);
const choices = fromEvent(controls, 'change').pipe(
  startWith(undefined),
  map(() => ({ operator: controls.elements.operator.value, range: controls.elements.range.value })),
);

// A new view or choice unsubscribes from the old render, which stops its workers at their next row.
combineLatest([views, choices])
  .pipe(switchMap(([view, choice]) => render(view, choice)))
  .subscribe();

animationFrames()
  .pipe(
    tap(() => timeline.ended ?? showProgress()),
    bufferTime(500),
    timeInterval(),
  )
  .subscribe(({ value: frames, interval }) => show('rate', `${Math.round((frames.length * 1000) / interval)} fps`));
fromEvent(window, 'resize').subscribe(showProgress);
