// Prints the ten commonest words of a text file. Each slice is counted in a worker, and only its tally comes back.
// This one is plain JavaScript, and runs as it is. Usage: node examples/count-words.mjs FILE
import { lastValueFrom } from 'rxjs';
import { parallelReduce, pullLines } from 'rxjs-parallel';

function countLine(tally, line) {
  for (const word of line.toLowerCase().match(/[\p{L}\p{M}]+/gu) ?? []) tally.set(word, (tally.get(word) ?? 0) + 1);
  return tally;
}

function addTallies(left, right) {
  for (const [word, count] of right) left.set(word, (left.get(word) ?? 0) + count);
  return left;
}

const tally = await lastValueFrom(pullLines(process.argv[2]).pipe(parallelReduce(countLine, new Map(), addTallies)));
for (const [word, count] of [...tally].sort((a, b) => b[1] - a[1]).slice(0, 10)) console.log(count, word);
