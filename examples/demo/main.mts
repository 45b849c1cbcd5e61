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
  type Observable,
} from 'rxjs';
import { chopBy, parallelMap, pull, rangeAuto, rangeJump, rangeSize, rangeStep, rangeWhen } from 'rxjs-parallel';
import { element, show } from './elements.mjs';
import { HEIGHT, renderRow, WIDTH, type Row, type View } from './fractal.mjs';
import { Timeline } from './timeline.mjs';

const THREADS = navigator.hardwareConcurrency || 2;
const ROWS = Array.from({ length: HEIGHT }, (_, y) => y);
const HOME: View = { re: -0.7468, im: 0.1106, span: 0.003 };
/** Past the narrow end, neighbouring pixels have the same coordinates. */
const SPANS = { narrowest: 1e-12, widest: 6 };
const RANGES = {
  auto: rangeAuto(),
  step: rangeStep(16),
  size: rangeSize({ size: HEIGHT, ways: THREADS }),
  jump: rangeJump({ ways: THREADS, step: 16 }),
  when: rangeWhen((y: number) => Number.isInteger(Math.sqrt(y))),
};

type RangeName = keyof typeof RANGES;

/** What the visitor has chosen in the form. */
interface Choice {
  operator: string;
  range: RangeName;
}

const canvas = Object.assign(element<HTMLCanvasElement>('picture'), { width: WIDTH, height: HEIGHT });
const picture = canvas.getContext('2d')!;
const controls = element<HTMLFormElement>('controls');
const timeline = new Timeline(element<HTMLCanvasElement>('timeline'), HEIGHT);
let cancelled = 0;

function render(view: View, { operator, range }: Choice): Observable<Row> {
  const limit = Math.round(120 * Math.log2(16 / view.span));
  const parallel = operator === 'parallelMap';
  const onStats = ({ held }: { held: number }) => timeline.addLevel(held);
  const sliceOf = parallel ? slicing(range) : () => 0;

  element<HTMLFieldSetElement>('ranges').disabled = !parallel;
  show('status', 'rendering');
  picture.fillStyle = 'rgb(11 15 26 / 70%)';
  picture.fillRect(0, 0, WIDTH, HEIGHT);
  timeline.start(parallel ? THREADS : 0);

  return pull(ROWS).pipe(
    parallel
      ? parallelMap((y) => renderRow(y, view, limit), { range: RANGES[range], capacity: HEIGHT, onStats })
      : map((y) => renderRow(y, view, limit)),
    tap({
      next(row) {
        picture.putImageData(new ImageData(row.pixels, WIDTH), 0, row.y);
        timeline.addRow(row, sliceOf(row));
      },
      complete: () => finish('done'),
      unsubscribe: () => show('cancelled', ++cancelled),
    }),
    catchError((error: Error) => {
      finish(error.message);
      return EMPTY;
    }),
  );
}

/** Tells which slice a row was in. A fixed range cuts here just as it does in parallelMap. */
function slicing(range: RangeName): (row: Row) => number {
  if (range === 'auto') return ({ burst }) => burst;
  const seqnums: number[] = [];
  from(ROWS)
    .pipe(chopBy(RANGES[range]))
    .subscribe(({ seqnum, items }) => items.forEach((y) => (seqnums[y] = seqnum)));
  return ({ y }) => seqnums[y];
}

function finish(status: string): void {
  timeline.stop();
  showProgress();
  show('status', status);
}

function showProgress(): void {
  timeline.draw();
  show('elapsed', `${(timeline.elapsedMs / 1000).toFixed(2)} s`);
  show('slices', timeline.slices);
  show('held', `${timeline.held} of ${HEIGHT}`);
}

/** Moves the centre to a point, given as shares of the width and height, and stretches the old picture to match. */
function zoom(view: View, factor: number, x = 0.5, y = 0.5): View {
  const span = Math.min(SPANS.widest, Math.max(SPANS.narrowest, view.span / factor));
  const scale = view.span / span;
  picture.drawImage(canvas, WIDTH * (0.5 - x * scale), HEIGHT * (0.5 - y * scale), WIDTH * scale, HEIGHT * scale);
  return { re: view.re + (x - 0.5) * view.span, im: view.im - ((y - 0.5) * view.span * HEIGHT) / WIDTH, span };
}

/** For each click on an element, the change that it makes to the view. */
function onClick(id: string, move: (view: View, event: MouseEvent) => View): Observable<(view: View) => View> {
  return fromEvent<MouseEvent>(element(id), 'click').pipe(map((event) => (view: View) => move(view, event)));
}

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
const chosen = (name: string) => (controls.elements.namedItem(name) as RadioNodeList).value;
const choices = fromEvent(controls, 'change').pipe(
  startWith(undefined),
  map((): Choice => ({ operator: chosen('operator'), range: chosen('range') as RangeName })),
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
