// The text is the CommonMark specification, by John MacFarlane (CC BY-SA 4.0). The films, the flights (US Bureau of
// Transportation Statistics) and the earthquakes (US Geological Survey) are from vega-datasets.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dump } from 'js-yaml';
import { dataFile } from '../../examples/common/data.mjs';

const FILMS_A_PAGE = 20;

const readJson = <T,>(name: string): T => JSON.parse(readFileSync(dataFile(name), 'utf8'));

/** The specification, cut at its headings. */
export function markdownSections(): string[] {
  const { text } = createRequire(import.meta.url)('commonmark-spec') as { text: string };
  return text.split(/(?<=\n\n)(?=#{1,2} [A-Z])/);
}

export function filmPages(): object[][] {
  const films = readJson<object[]>('movies.json');
  const length = Math.ceil(films.length / FILMS_A_PAGE);
  return Array.from({ length }, (_, page) => films.slice(page * FILMS_A_PAGE, (page + 1) * FILMS_A_PAGE));
}

export function earthquakesAsYaml(): string[] {
  return readJson<{ features: object[] }>('earthquakes.json').features.map((earthquake) => dump(earthquake));
}

export const flights = (): object[] => readJson('flights-20k.json');
