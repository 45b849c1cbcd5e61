#!/usr/bin/env node
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { checkInteger } from './core/check.js';
import { checkQueue } from './executors/bullmq/protocol.js';
import { checkConnection, messageOf } from './executors/bullmq/redis.js';
import { serve, type ServiceOptions } from './executors/bullmq/service.js';
import { cores } from './platform/cores.js';

const HELP = `Usage: rxjs-parallel-worker MODULE --redis URL --queue NAME [--threads N] [--concurrency N]

Runs the functions that MODULE exports for every bullmqExecutor on the queue.

  --redis URL       redis://[user:password@]host[:port][/db], or rediss:// for TLS.
                    Default: the variable REDIS_URL, which keeps a password out of the process list.
  --queue NAME      The queue that the clients name.
  --threads N       Default: the cores that the process may use.
  --concurrency N   Slices that run at once. Default: the threads. Raise it for tasks that mostly wait.
  -h, --help        Shows this text.

On SIGTERM or SIGINT it finishes its slices and exits. A second signal ends it at once.`;

const OPTIONS = {
  redis: { type: 'string' },
  queue: { type: 'string' },
  threads: { type: 'string' },
  concurrency: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

function log(message: string): void {
  console.error(`rxjs-parallel-worker: ${message}`);
}

function count(name: string, text: string | undefined, fallback: number, max: number): number {
  return text === undefined ? fallback : checkInteger(name, /^\d+$/.test(text) ? Number(text) : text, 1, max);
}

/** Gives nothing for `--help`. */
function readArguments(): ServiceOptions | undefined {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help) return undefined;
  const { redis = process.env.REDIS_URL, ...others } = values;
  // Any later message could quote it, with its password.
  if ([...positionals, ...Object.values(others)].some((text) => /rediss?:\/\//i.test(String(text))))
    throw new Error('a Redis URL goes after --redis');
  if (positionals.length !== 1) throw new Error(`expected the path of one module, got ${positionals.length}`);
  if (!redis) throw new Error('expected --redis URL, or the variable REDIS_URL');
  const threads = count('--threads', values.threads, cores(), 1024);
  return {
    url: positionals[0].startsWith('file:') ? positionals[0] : pathToFileURL(resolve(positionals[0])).href,
    connection: checkConnection('--redis', redis),
    queue: checkQueue('--queue', values.queue),
    threads,
    concurrency: count('--concurrency', values.concurrency, threads, 10_000),
    log,
  };
}

function firstSignal(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      process.off('SIGTERM', stop).off('SIGINT', stop);
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}

async function main(): Promise<number> {
  let options: ServiceOptions | undefined;
  try {
    options = readArguments();
  } catch (error) {
    log(`${messageOf(error).replace(/(rediss?:\/\/)\S*@/gi, '$1***@')}\n${HELP.split('\n')[0]}`);
    return 2;
  }
  try {
    if (options) await serve(options, firstSignal());
    else console.log(HELP);
    return 0;
  } catch (error) {
    log(messageOf(error));
    return 1;
  }
}

// BullMQ may still be trying to reach a Redis that has gone, so the process is ended, once its output is out.
void main().then((code) => process.stdout.write('', () => process.stderr.write('', () => process.exit(code))));
