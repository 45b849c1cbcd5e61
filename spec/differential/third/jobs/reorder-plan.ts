import { from } from 'rxjs';
import { map } from '../../operators.cjs';
import { StockItem } from './lib/stock-item';

const LEAD_TIME_DAYS = 14;
const CASE_SIZE = 12;

const stock = Array.from(
  { length: 15 },
  (_, i) => new StockItem(`SKU-${100 + i}`, (i * 37) % 120, [i % 5, 4, (i * 3) % 11, 6]),
);

export default from(stock).pipe(
  map((item: StockItem) => ({ sku: item.sku, cases: Math.ceil(item.shortfallOver(LEAD_TIME_DAYS) / CASE_SIZE) })),
);
