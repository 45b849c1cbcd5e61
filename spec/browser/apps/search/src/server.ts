import { of } from 'rxjs';
import { search } from './search';

search(of('alien'), 2).subscribe((found) => console.log(found.map(({ item }) => item).join()));
