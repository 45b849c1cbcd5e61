import { distinctUntilChanged, of } from 'rxjs';
import { map } from '../../operators.mjs';
import { helpIndex } from './lib/help-index.mjs';

export default of('pasword', 'pasword', 'biling', 'two factor', 'bakup', 'shipping', 'reciept').pipe(
  distinctUntilChanged(),
  map((query) => ({ query, hits: helpIndex.search(query, { limit: 3 }).map(({ item }) => item.slug) })),
);
