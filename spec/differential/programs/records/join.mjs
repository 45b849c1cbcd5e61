import { from } from 'rxjs';
import { map } from '../../operators.mjs';
import { json, rows } from '../../datasets.cjs';

const byId = new Map(json('flare.json').map((node) => [node.id, node]));
const pathOf = (node) => (node.parent ? `${pathOf(byId.get(node.parent))}.${node.name}` : node.name);

export default from(rows('flare-dependencies.json')).pipe(
  map(({ source, target }) => [pathOf(byId.get(source)), pathOf(byId.get(target))]),
);
