import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { deflateSync, strToU8 } from 'fflate';

enum Level {
  Fast = 1,
  Best = 9,
}
const sizeAt = (level: Level) => (text: string) => deflateSync(strToU8(text), { level }).length;
export default from(['ab'.repeat(500), 'hello']).pipe(map(sizeAt(Level.Best)));
