import { findDoubtfulTitleRow, hasSeveralColumns, type Sample } from './sample.js';

/** The first is taken where none splits a row. */
export const USUAL_DELIMITERS = [',', ';', '\t', '|'];

/** `true` for a header in the file, `false` for none, or the names for a file that has none. */
export type Header = boolean | readonly string[];

/** One row is even with any delimiter, so it takes two to prefer one delimiter to another. */
const EVEN_ROWS_NEEDED = 2;

/** How well one delimiter reads the first rows. */
interface Fit {
  sample: Sample;
  /** Rows with as many cells as the table has columns. */
  evenRows: number;
  /** Rows with more or fewer, and a row that cannot be read. */
  unevenRows: number;
  /** Rows that the delimiter splits. */
  splitRows: number;
  /** Cells that still hold a quote. The wrong delimiter cuts quoted cells open, and leaves their quotes behind. */
  cellsWithQuotes: number;
  hasDoubtfulTitle: boolean;
}

/** The samples that fit best, now that no more rows will be looked at. More than one is a tie. */
export function findBestSamples(samples: readonly Sample[], header: Header): Sample[] {
  const fits = rankFits(samples, header);
  if (fits.length === 0) return [samples[0]];
  return fits.filter((fit) => compareFits(fit, fits[0]) === 0).map((fit) => fit.sample);
}

/** The one sample that fits, if that is plain already. A live source then need not wait for more rows. */
export function findPlainSample(samples: readonly Sample[], header: Header): Sample | undefined {
  const [best, ...others] = rankFits(samples, header);
  if (!best?.sample.table.some(hasSeveralColumns) || best.hasDoubtfulTitle) return undefined;
  // A header gives no item, so waiting for the row below it delays nothing.
  const rowsNeeded = header === true ? 2 : 1;
  if (others.length === 0) return best.splitRows >= rowsNeeded ? best.sample : undefined;
  const isRuledOut = (fit: Fit): boolean => (fit.unevenRows > 0 || fit.hasDoubtfulTitle) && compareFits(best, fit) < 0;
  return best.evenRows >= EVEN_ROWS_NEEDED && best.unevenRows === 0 && others.every(isRuledOut)
    ? best.sample
    : undefined;
}

function rankFits(samples: readonly Sample[], header: Header): Fit[] {
  return samples
    .map((sample) => measureFit(sample, header))
    .filter(isCandidate)
    .sort(compareFits);
}

function measureFit(sample: Sample, header: Header): Fit {
  const { table, fault } = sample;
  const width = typeof header === 'boolean' ? table[0]?.cells.length : header.length;
  const evenRows = table.filter((row) => row.cells.length === width).length;
  return {
    sample,
    evenRows,
    unevenRows: table.length - evenRows + (fault ? 1 : 0),
    splitRows: table.filter((row) => row.cells.length > 1).length,
    cellsWithQuotes: table.flatMap((row) => row.cells).filter((cell) => cell.includes('"')).length,
    hasDoubtfulTitle: findDoubtfulTitleRow(sample) !== undefined,
  };
}

/** A character that is in a few rows only, and not in the first, is part of the text. */
function isCandidate({ sample, splitRows, hasDoubtfulTitle }: Fit): boolean {
  return splitRows > (hasDoubtfulTitle ? sample.table.length / 2 : 0);
}

/** Such a fit wins over one with more rows, which may be the lines of one quoted cell. */
function isFlawless({ sample, evenRows, unevenRows }: Fit): boolean {
  return sample.title.length === 0 && evenRows >= EVEN_ROWS_NEEDED && unevenRows === 0;
}

/** Negative where `left` is the better. */
function compareFits(left: Fit, right: Fit): number {
  const score = (fit: Fit): number => fit.evenRows - fit.unevenRows;
  return (
    Number(isFlawless(right)) - Number(isFlawless(left)) ||
    score(right) - score(left) ||
    Number(left.hasDoubtfulTitle) - Number(right.hasDoubtfulTitle) ||
    left.cellsWithQuotes - right.cellsWithQuotes
  );
}
