import { countyOf } from '../../examples/counties/work.mjs';

/** The file of postcodes is known to be clean, so its lines are only split. */
export function countyOfLine(line: string): string {
  const [name, latitude, longitude] = line.split(',');
  return Object.values(countyOf({ name, latitude: Number(latitude), longitude: Number(longitude) })).join();
}

export default (lines: string[]): string[] => lines.map(countyOfLine);
