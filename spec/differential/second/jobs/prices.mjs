import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { Money } from './lib/money.mjs';

export default from(['1.5', '20']).pipe(map((text) => String(Money.parse(text))));
