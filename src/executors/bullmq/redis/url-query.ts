import type { RedisOptions } from 'ioredis';

// A query holds only text. ioredis would hand that on as it is, to timers and sockets that throw at it later.

const NUMBERS = `
  family db port protocol keepAlive connectTimeout sentinelCommandTimeout sentinelMaxConnections maxLoadingRetryTime
  blockingTimeoutGrace maintRelaxedCommandTimeout maintRelaxedSocketTimeout`;
const BOOLEANS = `
  noDelay readOnly autoResubscribe disableClientInfo showFriendlyErrorStack
  enableTLSForSentinelMode updateSentinels failoverDetector`;
/** Their values are functions or objects. */
const NOT_TEXT = `
  Connector scripts natMap sentinels sentinelTLS sentinelReconnectStrategy preferredSlaves`;

/** The longest time that a timer can wait. */
const MAX_NUMBER = 2 ** 31 - 1;
const TRUE = /^(true|1)$/i;
const FALSE = /^(false|0|)$/i;

/** The options in a URL's query, each with its own type. Throws without quoting a value. */
export function optionsOfQuery(name: string, query: URLSearchParams): RedisOptions {
  return Object.fromEntries(Array.from(query, ([option, text]) => [option, valueOf(name, option, text)]));
}

function valueOf(name: string, option: string, text: string): unknown {
  const isAmong = (list: string): boolean => list.trim().split(/\s+/).includes(option);
  const refuse = (remedy: string): never => {
    throw new TypeError(`${name}: ${option} in the URL's query ${remedy}`);
  };
  if (isAmong(NOT_TEXT)) return refuse(`cannot be text. Give it beside the URL, as in { url, ${option} }`);
  if (isAmong(NUMBERS)) {
    return /^\d*$/.test(text) && Number(text) <= MAX_NUMBER ? Number(text) : refuse('has to be a whole number');
  }
  if (isAmong(BOOLEANS)) return TRUE.test(text) || (!FALSE.test(text) && refuse('has to be true or false'));
  // Any other text is true, or the name of one of ioredis's profiles.
  return option === 'tls' && FALSE.test(text) ? undefined : text;
}
