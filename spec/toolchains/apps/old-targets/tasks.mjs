export const tasks = [
  (x) => {
    const [first, ...others] = new Set([x, 10, 20]);
    const [a, b] = 'ab';
    return { ...{ first }, [a]: typeof x, list: [b, ...others], power: x ** 2 };
  },
  (x) => {
    let sum = 0;
    for (const y of new Set([x, 10, 20])) {
      if (y > 10) break;
      sum += y;
    }
    return sum;
  },
  (x) => import('node:path').then((path) => path.join('a', `${x}`)),
];

export const awaits = async (x) => (await x) * 2;

async function declared(x) {
  return (await x) * 3;
}

function* twice(x) {
  yield* [x, x];
}

tasks.push(declared, (x) => [...twice(x)]);
