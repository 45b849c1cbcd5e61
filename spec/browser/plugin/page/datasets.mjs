// What the differential suite's datasets.cjs gives, for a page or a worker.
const ROWS = 200;

function text(name) {
  const request = new XMLHttpRequest();
  request.open('GET', `/data/${name}`, false);
  request.send();
  return request.responseText;
}

export const json = (name) => JSON.parse(text(name));
export const rows = (name) => json(name).slice(0, ROWS);
export const lines = (name) => text(name).split(/\r?\n/).slice(1, ROWS).filter(Boolean);
export const titles = () => rows('movies.json').map((movie) => String(movie.Title));
export const integers = (count) => Array.from({ length: count }, (_, index) => index + 1);
