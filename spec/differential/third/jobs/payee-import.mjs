import { catchError, from, of, throwError } from 'rxjs';
import validator from 'validator';
import { map } from '../../operators.mjs';
import { ImportError } from './lib/errors.mjs';

const rows = [
  ['Ada.Byron@Example.com', 'GB82 WEST 1234 5698 7654 32'],
  ['karl@example.de', 'DE89 3704 0044 0532 0130 00'],
  ['MIES@example.nl', 'NL91 ABNA 0417 1643 00'],
  ['luc@example.be', 'BE68 5390 0754 7035'],
  ['ana@example.es', 'ES91 2100 0418 4502 0005 1332'],
];

export default from(rows).pipe(
  map(([email, iban]) => {
    if (!validator.isEmail(email)) throw new ImportError('email', email);
    if (!validator.isIBAN(iban)) throw new ImportError('iban', iban);
    return { email: validator.normalizeEmail(email), iban: iban.replaceAll(' ', '') };
  }),
  catchError((error) =>
    error instanceof ImportError ? of({ stoppedAt: error.field, reason: error.message }) : throwError(() => error),
  ),
);
