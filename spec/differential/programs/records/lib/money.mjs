const dollars = new Intl.NumberFormat('en-US', { style: 'currency', currency: 'USD', notation: 'compact' });

export const formatMoney = (amount) => (amount == null ? 'n/a' : dollars.format(amount));
