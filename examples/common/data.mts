import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** The path of a file of vega-datasets. Its postcodes are from GeoNames (CC BY 4.0). */
export function dataFile(name: string): string {
  return join(dirname(createRequire(import.meta.url).resolve('vega-datasets')), '../data', name);
}
