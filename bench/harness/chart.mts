/** The median speeds ÷ serial of one group of rows. Each has one of the two peers. */
export interface ChartGroup {
  readonly title: string;
  readonly ours: number;
  readonly tuned?: number;
  readonly duckDb?: number;
}

const SERIES = [
  { name: 'serial', colour: '#cfd8dc', of: (): number => 1 },
  { name: 'rxjs-parallel, no options', colour: '#c2185b', of: (group: ChartGroup) => group.ours },
  { name: 'piscina, tuned by hand', colour: '#546e7a', of: (group: ChartGroup) => group.tuned },
  { name: 'DuckDB', colour: '#f9a825', of: (group: ChartGroup) => group.duckDb },
];
const WIDTH = 780;
const PLOT = { left: 250, top: 62, width: 490 };
const LEGEND = { left: 50, top: 35, pitch: 175 };
const BAR_HEIGHT = 10;
const GROUP_HEIGHT = SERIES.length * BAR_HEIGHT;
const INK = '#263238';

function label(x: number, y: number, text: string, attributes = ''): string {
  const escaped = text.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

function bar(x: number, y: number, width: number, colour: string): string {
  return `<rect x="${x}" y="${y}" width="${Math.max(1, width)}" height="${BAR_HEIGHT - 1}" fill="${colour}"/>`;
}

/** A bar chart, as SVG, of each group's speed ÷ serial. */
export function chart(groups: readonly ChartGroup[], cores: number): string {
  const most = Math.max(cores, ...groups.flatMap((group) => SERIES.map((series) => series.of(group) ?? 0)));
  const xOf = (ratio: number) => Math.round(PLOT.left + (PLOT.width * ratio) / most);
  const bottom = PLOT.top + groups.length * GROUP_HEIGHT;

  const bars = groups.flatMap((group, place) => {
    const top = PLOT.top + place * GROUP_HEIGHT;
    return [
      label(PLOT.left - 10, top + GROUP_HEIGHT / 2 - 1, group.title, 'text-anchor="end"'),
      ...SERIES.filter((series) => series.of(group) !== undefined).flatMap((series, k) => {
        const ratio = series.of(group)!;
        const y = top + k * BAR_HEIGHT;
        return [
          bar(PLOT.left, y, xOf(ratio) - PLOT.left, series.colour),
          label(xOf(ratio) + 4, y + BAR_HEIGHT - 2, ratio.toFixed(2), 'font-size="10"'),
        ];
      }),
    ];
  });
  const legend = SERIES.flatMap(({ name, colour }, k) => {
    const x = LEGEND.left + k * LEGEND.pitch;
    return [bar(x, LEGEND.top, BAR_HEIGHT, colour), label(x + 16, LEGEND.top + BAR_HEIGHT - 1, name)];
  });
  const font = `font-family="sans-serif" font-size="12" fill="${INK}"`;
  const heading = 'text-anchor="middle" font-size="15" font-weight="bold"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${bottom + 4}" ${font}>`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    label(WIDTH / 2, 22, `Speed ÷ serial, on ${cores} cores`, heading),
    ...legend,
    ...bars,
    '</svg>\n',
  ].join('\n');
}
