import { Socket } from 'node:net';
import { Injectable, Logger } from '@nestjs/common';
import { from, tap, toArray, type Observable } from 'rxjs';
import { parallelMap } from 'rxjs-parallel';

@Injectable()
export class Database {
  readonly socket = new Socket();
  queries = 0;
}

@Injectable()
export class Pricing {
  private readonly logger = new Logger(Pricing.name);
  private rate = 1;

  constructor(private readonly database: Database) {}

  setRate(rate: number): void {
    this.database.queries++;
    this.logger.debug(`The rate is ${rate}`);
    this.rate = rate;
  }

  quote(amount: number): number {
    return amount * this.rate;
  }
}

@Injectable()
export class Orders {
  constructor(
    private readonly pricing: Pricing,
    private readonly database: Database,
  ) {}

  quoteAll(amounts: number[]): Observable<number[]> {
    return from(amounts).pipe(
      parallelMap((amount) => this.pricing.quote(amount)),
      tap(() => this.database.queries++),
      toArray(),
    );
  }
}
