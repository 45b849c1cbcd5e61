// The flights are from the US Bureau of Transportation Statistics, by way of vega-datasets.
import { readFileSync } from 'node:fs';
import { dataFile } from '../common/data.mjs';

export interface Flight {
  date: string;
  /** In minutes. An early flight's is negative. */
  delay: number;
  distance: number;
  origin: string;
  destination: string;
}

/** A flight counts as late from this many minutes. */
export const LATE_MINUTES = 15;

/** 20,000 flights of 2001. */
export const readFlights = (): Flight[] => JSON.parse(readFileSync(dataFile('flights-20k.json'), 'utf8'));
