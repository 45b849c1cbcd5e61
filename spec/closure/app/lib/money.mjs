const format = new Intl.NumberFormat('en');
let rate = 1;
let calls = 0;

export const setRate = (next) => void (rate = next);
export const money = (x) => format.format(x * rate * 1000);
export const numbered = (x) => `${++calls}: ${format.format(x)}`;
