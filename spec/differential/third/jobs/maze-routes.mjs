import { from } from 'rxjs';
import { map } from '../../operators.mjs';

const LEVEL = ['..#....', '.##.##.', '....#..', '.##.#.#', '...##..'];
const DIRECTIONS = [
  [1, 0],
  [-1, 0],
  [0, 1],
  [0, -1],
];

function* neighbours(x, y) {
  for (const [dx, dy] of DIRECTIONS) {
    if (LEVEL[y + dy]?.[x + dx] === '.') yield [x + dx, y + dy];
  }
}

function stepsTo(goal) {
  const queue = [[0, 0, 0]];
  const seen = new Set(['0,0']);
  for (const [x, y, steps] of queue) {
    if (x === goal.x && y === goal.y) return steps;
    for (const next of neighbours(x, y)) {
      if (seen.has(next.join())) continue;
      seen.add(next.join());
      queue.push([...next, steps + 1]);
    }
  }
  return null;
}

const chests = [
  { x: 6, y: 4 },
  { x: 3, y: 0 },
  { x: 2, y: 4 },
  { x: 4, y: 2 },
  { x: 1, y: 0 },
];

export default from(chests).pipe(map((chest) => ({ ...chest, steps: stepsTo(chest) })));
