import { parse } from 'csv-parse/sync';
import Decimal from 'decimal.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const CSV_OPTIONS = { columns: true, delimiter: ';', trim: true };

const statements = [1, 2, 3, 4, 5, 6].map((month) => ({
  name: `2024-0${month}.csv`,
  content: Buffer.from(`payee;amount\nEmployer;2800.00\n"Hale; Sons";-${900 + month}.50\nGrocer;-${month * 41}.17\n`),
}));

export default from(statements).pipe(
  map(({ name, content }) => {
    const rows = parse(content, CSV_OPTIONS);
    const balance = rows.reduce((sum, row) => sum.plus(row.amount), new Decimal(0));
    return { name, transactions: rows.length, balance };
  }),
);
