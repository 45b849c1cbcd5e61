import { of } from 'rxjs';
import { map } from '../../operators.mjs';

const RANKS = '23456789TJQKA';
const SHAPES = { 41: 'four of a kind', 32: 'full house', 311: 'three of a kind', 221: 'two pair', 2111: 'pair' };

function classify(cards) {
  const values = cards.map(([rank]) => RANKS.indexOf(rank)).sort((a, b) => a - b);
  const counts = [...new Set(values)].map((value) => values.filter((other) => other === value).length);
  const shape = SHAPES[counts.sort((a, b) => b - a).join('')];
  if (shape) return shape;
  const flush = cards.every(([, suit]) => suit === cards[0][1]);
  const straight = values[4] - values[0] === 4 || values.join() === '0,1,2,3,12';
  if (straight) return flush ? 'straight flush' : 'straight';
  return flush ? 'flush' : 'high card';
}

export default of(
  'AS KS QS JS TS',
  '9C 9D 9H 4S 4D',
  '2H 7H 9H JH KH',
  'AD 2C 3S 4H 5D',
  '8C 8D KS KH 3C',
  '2C 6D 9S JH AC',
).pipe(map((hand) => `${hand}: ${classify(hand.split(' '))}`));
