import { from, type Observable } from 'rxjs';
import { map } from '../../operators.cjs';
import { WeightCarrier, type Carrier, type Parcel } from './lib/parcel';

type Quote = { reference: string; carrier: string; cents: number };

class QuoteService {
  constructor(private readonly carriers: Carrier[]) {}

  quoteAll(parcels: Observable<Parcel>): Observable<Quote> {
    return parcels.pipe(map((parcel: Parcel) => this.cheapest(parcel)));
  }

  private cheapest(parcel: Parcel): Quote {
    return this.carriers
      .map((carrier) => ({ reference: parcel.reference, carrier: carrier.name, cents: carrier.priceInCents(parcel) }))
      .reduce((best, quote) => (quote.cents < best.cents ? quote : best));
  }
}

const parcels = Array.from({ length: 10 }, (_, i): Parcel => ({
  reference: `P${i + 1}`,
  kg: 0.5 + i * 1.8,
  cm: [20 + i * 4, 20, 15],
}));
const service = new QuoteService([new WeightCarrier('Post', 350, 120), new WeightCarrier('Haulier', 1100, 35)]);

export default service.quoteAll(from(parcels));
