import { checkConnection } from '../../../src/executors/bullmq/redis/connection-options.js';

// These only read options. Nothing connects.

it.each<[string | object, object]>([
  ['redis://u:p%40@[::1]:7000/2', { host: '::1', port: 7000, db: 2, username: 'u', password: 'p@' }],
  [new URL('redis://127.0.0.1:7000'), { host: '127.0.0.1', port: 7000 }],
  ['redis://localhost?family=6&connectionName=a', { host: 'localhost', family: 6, connectionName: 'a' }],
  [
    'redis://localhost?connectTimeout=5000&db=2&noDelay=false&readOnly=1&tls=false',
    { host: 'localhost', connectTimeout: 5000, db: 2, noDelay: false, readOnly: true },
  ],
  ['rediss://127.0.0.1', { host: '127.0.0.1', tls: {} }],
  [
    { url: 'rediss://localhost', tls: { ca: 'a' } },
    { host: 'localhost', tls: { ca: 'a', servername: 'localhost' } },
  ],
  [
    { host: 'localhost', tls: { servername: 'given' } },
    { host: 'localhost', tls: { servername: 'given' } },
  ],
  [
    'rediss+sentinel://:p@localhost:7000,localhost/main/3?sentinelPassword=s',
    {
      sentinels: [7000, 26379].map((port) => ({ host: 'localhost', port })),
      ...{ name: 'main', db: 3, username: '', password: 'p', sentinelPassword: 's' },
      ...{ tls: {}, enableTLSForSentinelMode: true, sentinelTLS: { servername: 'localhost' } },
    },
  ],
])('reads the connection %j', (connection, options) => {
  expect(checkConnection('connection', connection)).toEqual(options);
});

it.each(['connectTimeout=5s', 'keepAlive=99999999999', 'noDelay=maybe', 'natMap=a'])('refuses ?%s by name', (query) => {
  const [option] = query.split('=');
  expect(() => checkConnection('connection', `redis://localhost?${query}`)).toThrow(`connection: ${option} in the URL`);
});
