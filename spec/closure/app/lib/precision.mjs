import Decimal from 'decimal.js';

Decimal.set({ precision: 5 });
export { Decimal };
