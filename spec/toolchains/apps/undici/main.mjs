// node main.mjs PACKAGE: under each kind of global dispatcher, prints where fetch has gone and where pullLines has.
import { rejects, strictEqual } from 'node:assert';
import { setTimeout as sleep } from 'node:timers/promises';
import { lastValueFrom } from 'rxjs';
import { pullLines, toAsyncIterable } from 'rxjs-parallel';
import { LONG_LINES, origin, proxy } from './servers.mjs';

const undici = await import(process.argv[2]);
const { Agent, EnvHttpProxyAgent, MockAgent, ProxyAgent, RetryAgent, interceptors } = undici;

function mock() {
  const agent = new MockAgent();
  agent.get(origin).intercept({ path: '/moved' }).reply(200, 'mocked').persist();
  return agent;
}

const dispatchers = {
  plain: () => new Agent(),
  proxy: () => new ProxyAgent(proxy),
  environment: () => new EnvHttpProxyAgent({ httpProxy: proxy, noProxy: '' }),
  retry: () => new RetryAgent(new ProxyAgent(proxy)),
  composed: () => new ProxyAgent(proxy).compose(interceptors.retry()),
  renamed: () => new (class Gateway extends ProxyAgent {})(proxy),
  bare: (inner = new ProxyAgent(proxy)) => ({ dispatch: (request, handler) => inner.dispatch(request, handler) }),
  mock,
};

const read = (path) => lastValueFrom(pullLines(new URL(path, origin)));

async function countSlowly(path) {
  let count = 0;
  for await (const line of toAsyncIterable(pullLines(new URL(path, origin)))) {
    if (line.length > 0 && count++ % 10 === 0) await sleep(2);
  }
  return count;
}

const ways = {};
for (const [name, make] of Object.entries(dispatchers)) {
  undici.setGlobalDispatcher(make());
  ways[name] = [await (await fetch(`${origin}/moved`)).text(), await read('/moved')];
  if (name === 'mock') continue;
  await rejects(read('/cut'), /cut short/);
  for (const path of ['/long', '/long-chunked', '/long-unsized']) strictEqual(await countSlowly(path), LONG_LINES);
}
console.log(JSON.stringify(ways));
