// Published libraries, each doing its own job as its README shows.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, utf8ToBytes } from '@noble/hashes/utils.js';
import { Ajv } from 'ajv';
import { gzipSync, strToU8 } from 'fflate';
import Handlebars from 'handlebars';
import { load } from 'js-yaml';
import { marked } from 'marked';
import { z } from 'zod';

export const renderMarkdown = (text: string): string => marked.parse(text, { async: false });

const filmTable = Handlebars.compile(`
  <table>
    {{#each films}}
      <tr>
        <th>{{Title}}</th>
        <td>{{#if Director}}{{Director}}{{else}}unknown{{/if}}</td>
        <td>{{[Release Date]}}</td>
        <td>{{[IMDB Rating]}}</td>
      </tr>
    {{/each}}
  </table>`);

export const renderFilms = (films: object[]): string => filmTable({ films });

export const parseYaml = (text: string): unknown => load(text);

/** With no time in the header, the output depends on the text alone. */
export const gzipText = (text: string): Uint8Array => gzipSync(strToU8(text), { mtime: 0 });

export const hashText = (text: string): string => bytesToHex(sha256(utf8ToBytes(text)));

const validateFlight = new Ajv().compile({
  type: 'object',
  required: ['date', 'delay', 'distance', 'origin', 'destination'],
  additionalProperties: false,
  properties: {
    date: { type: 'string', pattern: '^\\d{4}/\\d\\d/\\d\\d \\d\\d:\\d\\d$' },
    delay: { type: 'integer', minimum: -30, maximum: 300 },
    distance: { type: 'integer', minimum: 1 },
    origin: { type: 'string', pattern: '^[A-Z]{3}$' },
    destination: { type: 'string', pattern: '^[A-Z]{3}$' },
  },
});

export const checkWithAjv = (flight: object): boolean => validateFlight(flight);

const airport = z.string().regex(/^[A-Z]{3}$/);
const Flight = z.strictObject({
  date: z.string().regex(/^\d{4}\/\d\d\/\d\d \d\d:\d\d$/),
  delay: z.int().min(-30).max(300),
  distance: z.int().positive(),
  origin: airport,
  destination: airport,
});

export const checkWithZod = (flight: object): boolean => Flight.safeParse(flight).success;
