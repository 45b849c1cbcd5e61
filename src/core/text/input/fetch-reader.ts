import { ParallelError } from '../../../codec/parallel-error.js';
import { openReader, type Reader } from '../../demand/reader.js';

/** Reads the body of a URL. The request is made by the first read, and aborted by `close`. */
export function fetchReader(url: string): Reader<unknown> {
  const controller = new AbortController();
  let body: Reader<unknown> | undefined;
  const request = async (): Promise<[]> => {
    const response = await fetch(url, { signal: controller.signal });
    if (!response.ok) {
      // A query may hold a token, and messages end up in logs.
      const cause = `${url.replace(/[?#].*/s, '')} answered with status ${response.status}`;
      throw new ParallelError('ERR_INPUT', `pullLines: ${cause}. Check the URL, or pass the body of your own fetch.`);
    }
    body = openReader<unknown>('pullLines: the response', response.body ?? []);
    return [];
  };
  return { read: () => (body ? body.read() : request()), close: () => controller.abort() };
}
