import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { json } from '../../datasets.cjs';

type Json = string | number | boolean | null | Json[] | { [key: string]: Json };

const SEPARATOR = '.';

const entriesOf = (value: Json, path: string[]): [string, Json][] =>
  value !== null && typeof value === 'object' ? children(value, path) : [[path.join(SEPARATOR), value]];

function children(parent: object, path: string[]): [string, Json][] {
  return Object.entries(parent).flatMap(([key, child]) => entriesOf(child, [...path, key]));
}

export default from(json('earthquakes.json').features.slice(0, 40)).pipe(
  map((quake: Json) => Object.fromEntries(entriesOf(quake, []))),
);
