import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const K_FACTOR = 32;
const START_RATING = 1500;
const ratings = new Map();

const games = [
  ['Noor', 'Pavel'],
  ['Quinn', 'Noor'],
  ['Noor', 'Rosa'],
  ['Pavel', 'Rosa'],
  ['Quinn', 'Pavel'],
  ['Rosa', 'Quinn'],
];

export default from(games).pipe(
  map(([winner, loser]) => {
    const winnerRating = ratings.get(winner) ?? START_RATING;
    const loserRating = ratings.get(loser) ?? START_RATING;
    const points = Math.round(K_FACTOR / (1 + 10 ** ((winnerRating - loserRating) / 400)));
    ratings.set(winner, winnerRating + points);
    ratings.set(loser, loserRating - points);
    return { winner, loser, points };
  }),
);
