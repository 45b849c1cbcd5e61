/** How long a timed stretch of items should take. */
const STRETCH_MS = 0.5;
const MIN_STRETCH = 8;
/** A loop has been compiled by V8 once it has run for this long and for this many items. */
const WARM_MS = 25;
const WARM_ITEMS = 8192;
/** From version 12, V8 may have a middle tier. It then takes this long to reach the top one, which inlines the task. */
const WARM_ITEMS_WITH_MIDDLE_TIER = 40_000;
const FIRST_V8_WITH_MIDDLE_TIER = 12;
/** The loops then run turn about this often. Neighbouring stretches are compared, so a drift in cost cancels out. */
const PAIRS = 24;
/** The second loop is kept only if it wins this many of the pairs. */
const WINS_NEEDED = 16;
/** V8 drops machine code once a thread has been idle for about 8 s, so after a pause this long no loop is warm. */
const COOLING_MS = 5000;

/** One loop, and what it has run. */
interface Entrant<Loop> {
  readonly loop: Loop;
  readonly warmItems: number;
  ms: number;
  items: number;
  lastItemMs: number;
  /** How many items its next stretch should have. */
  stretch: number;
}

/** Finds out which of two loops runs one task faster. A short stream ends before the second is even made. */
export class LoopTrial<Loop> {
  /** Set once the trial is over. */
  winner?: Loop;
  private readonly first: Entrant<Loop>;
  private second?: Entrant<Loop>;
  private current: Entrant<Loop>;
  private pairs = 0;
  private wins = 0;
  private lastEnded = 0;

  constructor(
    firstLoop: Loop,
    private readonly makeSecondLoop: () => Loop,
    private readonly v8Version = globalThis.process?.versions?.v8 ?? '',
  ) {
    this.current = this.first = entrantOf(firstLoop, WARM_ITEMS);
  }

  /** The loop whose turn it is. */
  get loop(): Loop {
    return this.winner ?? this.current.loop;
  }

  /** How many items `loop` should run before it is recorded. */
  get stretch(): number {
    return this.current.stretch;
  }

  /** `loop` has run a stretch of `items`, between these two times. */
  record(items: number, began: number, ended: number): void {
    if (began - this.lastEnded > COOLING_MS) this.restart();
    this.lastEnded = ended;
    const { first, current } = this;
    const ms = ended - began;
    current.ms += ms;
    current.items += items;
    current.lastItemMs = ms / items;
    // A coarse clock may show no time at all, so the stretch at most doubles.
    current.stretch = Math.max(MIN_STRETCH, Math.floor(Math.min(2 * current.stretch, STRETCH_MS / current.lastItemMs)));
    if (current === first && !isWarm(first)) return;

    const second = (this.second ??= this.makeSecond());
    this.current = current === first ? second : first;
    if (current === first || !isWarm(second)) return;
    if (second.lastItemMs < first.lastItemMs) this.wins++;
    if (++this.pairs === PAIRS) this.winner = this.wins >= WINS_NEEDED ? second.loop : first.loop;
  }

  private makeSecond(): Entrant<Loop> {
    const hasMiddleTier = parseInt(this.v8Version) >= FIRST_V8_WITH_MIDDLE_TIER;
    return entrantOf(this.makeSecondLoop(), hasMiddleTier ? WARM_ITEMS_WITH_MIDDLE_TIER : WARM_ITEMS);
  }

  private restart(): void {
    for (const entrant of [this.first, this.second]) if (entrant) entrant.ms = entrant.items = 0;
    this.pairs = this.wins = 0;
  }
}

function entrantOf<Loop>(loop: Loop, warmItems: number): Entrant<Loop> {
  return { loop, warmItems, ms: 0, items: 0, lastItemMs: 0, stretch: MIN_STRETCH };
}

function isWarm({ ms, items, warmItems }: Entrant<unknown>): boolean {
  return ms >= WARM_MS && items >= warmItems;
}
