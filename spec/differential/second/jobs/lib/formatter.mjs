export const format = new Intl.NumberFormat('de-DE', { style: 'currency', currency: 'EUR' });
