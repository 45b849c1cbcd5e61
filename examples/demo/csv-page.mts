import {
  catchError,
  defer,
  EMPTY,
  filter,
  fromEvent,
  map,
  merge,
  startWith,
  switchMap,
  tap,
  type Observable,
} from 'rxjs';
import { csvOf, layoutOf, totalsOf, type Layout, type Query, type Total } from './csv-totals.mjs';
import { element, show } from './elements.mjs';

type Table = (string | number)[][];

const SHOWN_GROUPS = 100;
/** The last digits of a sum of fractions depend on the order of adding. */
const SUM_DIGITS = 14;

const input = element<HTMLInputElement>('file');
const form = element<HTMLFormElement>('query');
const keys = element<HTMLSelectElement>('key');
const amounts = element<HTMLSelectElement>('amount');
const download = element<HTMLButtonElement>('download');
const progress = element<HTMLProgressElement>('progress');
const totals = element<HTMLTableElement>('totals');
let table: Table = [];

/** Reads the file again for each choice of columns. */
function present(file: File): Observable<unknown> {
  show('name', file.name);
  clear();
  form.hidden = true;
  return defer(() => layoutOf(file)).pipe(
    tap(offerColumns),
    switchMap((layout) =>
      fromEvent(form, 'change').pipe(
        startWith(undefined),
        map(() => chosenQuery(layout)),
      ),
    ),
    switchMap((query) => run(file, query)),
    catchError(showError),
  );
}

function offerColumns({ names, numberNames }: Layout): void {
  keys.replaceChildren(...names.map((name) => new Option(name, name)));
  amounts.replaceChildren(...numberNames.map((name) => new Option(name, name)), new Option('nothing', ''));
  keys.value = names.find((name) => !numberNames.includes(name)) ?? names[0];
  form.hidden = false;
}

function chosenQuery({ decimal }: Layout): Query {
  return { key: keys.value, amount: amounts.value || undefined, decimal };
}

function run(file: File, query: Query): Observable<unknown> {
  const began = performance.now();
  let badRows = 0;
  let firstFault = '';
  clear();
  show('status', 'Reading…');
  progress.hidden = false;
  return totalsOf(file, query, {
    onShare: (share) => (progress.value = share),
    onBadRow({ message }) {
      badRows++;
      firstFault ||= message;
    },
  }).pipe(
    tap((groups) => {
      table = tableOf(groups, query);
      draw(table);
      download.disabled = false;
      const rows = [...groups.values()].reduce((sum, total) => sum + total.rows, 0);
      const seconds = ((performance.now() - began) / 1000).toFixed(2);
      const sentences = [
        `${counted(rows, 'row')} in ${counted(groups.size, 'group')}, in ${seconds} s.`,
        groups.size > SHOWN_GROUPS && `The largest ${SHOWN_GROUPS} are shown, and the download has all.`,
        badRows > 0 && `Left out: ${counted(badRows, 'bad row')}. The first: ${firstFault}`,
      ];
      show('status', sentences.filter(Boolean).join(' '));
    }),
    catchError(showError),
  );
}

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** A head, and then the groups from the largest down. */
function tableOf(groups: Map<string, Total>, { key, amount }: Query): Table {
  const sorted = [...groups].sort(([, first], [, second]) => second.sum - first.sum || second.rows - first.rows);
  const body = sorted.map(([name, { rows, sum }]) => [name, rows, Number(sum.toPrecision(SUM_DIGITS))]);
  const all = [[key, 'rows', `total ${amount}`], ...body];
  return amount === undefined ? all.map((cells) => cells.slice(0, -1)) : all;
}

function draw([head, ...body]: Table): void {
  const cellOf = (tag: string) => (value: string | number) =>
    Object.assign(document.createElement(tag), { textContent: value.toLocaleString('en') });
  totals
    .createTHead()
    .insertRow()
    .append(...head.map(cellOf('th')));
  const shown = totals.createTBody();
  for (const cells of body.slice(0, SHOWN_GROUPS)) shown.insertRow().append(...cells.map(cellOf('td')));
}

function clear(): void {
  totals.replaceChildren();
  download.disabled = progress.hidden = true;
  progress.value = 0;
}

function showError({ message }: Error): Observable<never> {
  clear();
  show('status', message);
  return EMPTY;
}

const withoutDefault = tap((event: DragEvent) => event.preventDefault());
const dropped = fromEvent<DragEvent>(document, 'drop').pipe(
  withoutDefault,
  map(({ dataTransfer }) => dataTransfer?.files[0]),
);
const picked = fromEvent(input, 'change').pipe(map(() => input.files?.[0]));

// A new file or choice unsubscribes from the old job, which stops its workers.
merge(dropped, picked).pipe(filter(Boolean), switchMap(present)).subscribe();
fromEvent<DragEvent>(document, 'dragover').pipe(withoutDefault).subscribe();
// Choosing the same file again, once it has been corrected, has to count as a change.
fromEvent(input, 'click').subscribe(() => (input.value = ''));

fromEvent(download, 'click')
  .pipe(switchMap(() => csvOf(table)))
  .subscribe((blob) => {
    const link = Object.assign(document.createElement('a'), {
      href: URL.createObjectURL(blob),
      download: 'totals.csv',
    });
    link.click();
    URL.revokeObjectURL(link.href);
  });
