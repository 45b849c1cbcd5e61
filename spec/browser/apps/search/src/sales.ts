import { parallelFilter, parallelReduceBy, pullCsv } from 'rxjs-parallel';

export function totalsOf(file: File, least: number) {
  return pullCsv(file, { columns: { title: 'string', tickets: 'number' } }).pipe(
    parallelFilter((sale) => sale.tickets >= least),
    parallelReduceBy(
      (sale) => sale.title,
      (sum, sale) => sum + sale.tickets,
      0,
      (a, b) => a + b,
    ),
  );
}
