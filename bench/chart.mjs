const SERIES = [
  { label: 'parallelMap, no options', colour: '#c2185b', pick: ({ ours }) => ours },
  { label: 'piscina, batched by hand', colour: '#546e7a', pick: ({ tuned }) => tuned },
  {
    label: 'best pool, an item at a time',
    colour: '#b0bec5',
    pick: (row) => Math.max(row.concatMapEager, row.readableMap, row.tinypool, row.workerpool),
  },
];
const [LEFT, TOP, PLOT, BAR, GAP] = [270, 62, 460, 11, 12];

const escaped = (text) => text.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
const label = (x, y, text, more = '') => `<text x="${x}" y="${y}" ${more}>${escaped(text)}</text>`;

/** A bar chart, as SVG, of each row's throughput ÷ serial `map`. */
export function chart(rows, threads) {
  const most = Math.max(threads, ...rows.flatMap(({ overSerial }) => [overSerial.ours, overSerial.tuned]));
  const x = (ratio) => Math.round(LEFT + (PLOT * ratio) / most);
  const pitch = SERIES.length * BAR + GAP;
  const bottom = TOP + rows.length * pitch;
  const bars = rows.flatMap(({ title, overSerial }, row) => [
    label(LEFT - 10, TOP + row * pitch + 21, title, 'text-anchor="end"'),
    ...SERIES.flatMap(({ colour, pick }, k) => {
      const [ratio, y] = [pick(overSerial), TOP + row * pitch + k * BAR];
      if (Number.isNaN(ratio)) return [];
      const bar = `<rect x="${LEFT}" y="${y}" width="${Math.max(1, x(ratio) - LEFT)}" height="${BAR - 1}" fill="${colour}"/>`;
      return [bar, label(x(ratio) + 4, y + 9, ratio.toFixed(2), 'font-size="10"')];
    }),
  ]);
  const legend = SERIES.flatMap(({ label: text, colour }, k) => [
    `<rect x="${120 + k * 210}" y="35" width="11" height="11" fill="${colour}"/>`,
    label(136 + k * 210, 45, text),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 780 ${bottom + 20}" font-family="sans-serif" font-size="12" fill="#263238">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    label(
      390,
      22,
      `Throughput ÷ serial map, on ${threads} cores`,
      'text-anchor="middle" font-size="15" font-weight="bold"',
    ),
    ...legend,
    `<path d="M${x(1)} ${TOP - 6}V${bottom - 4}" stroke="#263238" stroke-dasharray="3 3"/>`,
    label(x(1), bottom + 10, 'serial map', 'text-anchor="middle"'),
    ...bars,
    '</svg>\n',
  ].join('\n');
}
