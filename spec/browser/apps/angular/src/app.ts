import { Component, inject, NgZone } from '@angular/core';
import { firstValueFrom, forkJoin, NEVER, startWith, tap, toArray, type Observable } from 'rxjs';
import { parallelMap, pull, workerModule } from 'rxjs-parallel';

const work = workerModule<typeof import('./work')>(
  () => new Worker(new URL('./work.worker', import.meta.url), { type: 'module' }),
);

// Plain fields, which the page shows only if their values arrive in Angular's zone.
@Component({
  selector: 'app-root',
  template: `
    <p id="module">{{ scores }}</p>
    <p id="inline">{{ squares }}</p>
    <p id="async">{{ negated }}</p>
    <button (click)="probe()">Probe</button>
    <p id="zones">{{ zones }}</p>
  `,
})
export class App {
  private readonly zone = inject(NgZone);
  scores: number[] = [];
  squares: number[] = [];
  negated = '';
  zones = '';

  constructor() {
    pull([1, 2, 3])
      .pipe(parallelMap(work.score), toArray())
      .subscribe((scores) => (this.scores = scores));

    pull([1, 2, 3])
      .pipe(
        parallelMap((x) => x * x),
        toArray(),
      )
      .subscribe((squares) => (this.squares = squares));

    // For zone.js, Angular turns async functions into calls of a helper.
    pull([1, 2, 3])
      .pipe(
        parallelMap(async (x) => -(await Promise.resolve(x))),
        toArray(),
      )
      .subscribe({
        next: (values) => (this.negated = String(values)),
        error: (error) => (this.negated = String(error)),
      });

    // A stream that stays open, and idle.
    NEVER.pipe(startWith(1), parallelMap(work.score, { onStats: () => undefined })).subscribe();
    Object.assign(window, { isStable: () => this.zone.isStable && !this.zone.hasPendingMacrotasks });
  }

  /** Runs two streams on the same workers, one from inside the zone and one from outside. */
  probe(): void {
    const watch = (): Promise<boolean[]> => {
      const seen = new Set<boolean>();
      const note = (): void => void seen.add(NgZone.isInAngularZone());
      const results: Observable<number> = pull(new Float64Array(5000)).pipe(
        parallelMap(work.score),
        tap({ next: note, complete: note }),
      );
      return firstValueFrom(results.pipe(toArray())).then(() => [...seen]);
    };
    forkJoin({ outside: this.zone.runOutsideAngular(watch), inside: watch() }).subscribe(
      (seen) => (this.zones = JSON.stringify(seen)),
    );
  }
}
