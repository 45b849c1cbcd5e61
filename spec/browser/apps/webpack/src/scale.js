export const scale = (x) => x * 10;
