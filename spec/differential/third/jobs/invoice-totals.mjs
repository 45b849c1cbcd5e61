import Decimal from 'decimal.js';
import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { TaxTable } from './lib/tax-table.mjs';

class InvoiceService {
  constructor(taxes) {
    this.taxes = taxes;
  }

  totals(invoices) {
    return from(invoices).pipe(
      map(({ number, country, lines }) => {
        const net = Decimal.sum(...lines.map((line) => new Decimal(line.price).times(line.quantity)));
        const vat = this.taxes.taxOn(net, country);
        return { number, net: net.toFixed(2), vat: vat.toFixed(2), gross: net.plus(vat).toFixed(2) };
      }),
    );
  }
}

const invoices = ['DE', 'FR', 'IE', 'DE', 'IE', 'FR'].map((country, i) => ({
  number: `INV-${2040 + i}`,
  country,
  lines: [
    { price: '19.99', quantity: i + 1 },
    { price: '4.35', quantity: 3 },
  ],
}));

export default new InvoiceService(new TaxTable({ DE: '0.19', FR: '0.20', IE: '0.23' })).totals(invoices);
