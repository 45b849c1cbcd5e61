#!/usr/bin/env node
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { checkInteger } from './core/check.js';
import { checkConnection } from './executors/bullmq/redis/connection-options.js';
import { messageOf } from './executors/bullmq/redis/errors.js';
import { checkQueue } from './executors/bullmq/common/keys.js';
import { SharedFolder } from './executors/bullmq/common/shared-folder.js';
import { serve, type ServiceOptions } from './executors/bullmq/worker/service.js';
import { cores } from './platform/cores.js';

const HELP = `Usage: rxjs-parallel-worker MODULE --redis URL --queue NAME [--threads N] [--concurrency N] [--data DIR]

Runs the functions that MODULE exports for every bullmqExecutor on the queue.

  --redis URL       redis://[user:password@]host[:port][/db], or rediss:// for TLS.
                    With Sentinels: redis+sentinel://[user:password@]host:port,host:port/name[/db].
                    Default: the variable REDIS_URL, which keeps a password out of the process list.
  --queue NAME      The queue that the clients name.
  --threads N       Default: the cores that the process may use.
  --concurrency N   Slices that run at once. Default: the threads. Raise it for tasks that mostly wait.
  --data DIR        This machine's mount of the folder that the clients name as data. It reads no other files.
  -h, --help        Shows this text.

On SIGTERM or SIGINT it finishes its slices and exits. A second signal ends it at once.`;

const OPTIONS = {
  redis: { type: 'string' },
  queue: { type: 'string' },
  threads: { type: 'string' },
  concurrency: { type: 'string' },
  data: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

const MAX_THREADS = 1024;
const MAX_CONCURRENCY = 10_000;
const EXIT_CODES = { stopped: 0, failed: 1, badArguments: 2 };
/** It may hold a password, so no message quotes one. */
const REDIS_URL = /rediss?(\+sentinel)?:\/\/\S*/i;

function log(message: string): void {
  console.error(`rxjs-parallel-worker: ${message}`);
}

function readCount(name: string, text: string | undefined, fallback: number, max: number): number {
  return text === undefined ? fallback : checkInteger(name, /^\d+$/.test(text) ? Number(text) : text, 1, max);
}

/** Gives nothing for `--help`. */
function readArguments(): ServiceOptions | undefined {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  if (values.help) return undefined;
  const { redis = process.env.REDIS_URL, ...others } = values;
  const hasMisplacedUrl = [...positionals, ...Object.values(others)].some((text) => REDIS_URL.test(String(text)));
  if (hasMisplacedUrl) throw new Error('a Redis URL goes after --redis');
  if (positionals.length !== 1) throw new Error(`expected the path of one module, got ${positionals.length}`);
  if (!redis) throw new Error('expected --redis URL, or the variable REDIS_URL');
  const threads = readCount('--threads', values.threads, cores(), MAX_THREADS);
  return {
    url: positionals[0].startsWith('file:') ? positionals[0] : pathToFileURL(resolve(positionals[0])).href,
    connection: checkConnection('--redis', redis),
    queue: checkQueue('--queue', values.queue),
    threads,
    concurrency: readCount('--concurrency', values.concurrency, threads, MAX_CONCURRENCY),
    folder: values.data === undefined ? undefined : new SharedFolder('--data', values.data),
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
    log(`${messageOf(error).replace(new RegExp(REDIS_URL, 'gi'), 'URL')}\n${HELP.split('\n')[0]}`);
    return EXIT_CODES.badArguments;
  }
  try {
    if (options) await serve(options, firstSignal());
    else console.log(HELP);
    return EXIT_CODES.stopped;
  } catch (error) {
    log(messageOf(error));
    return EXIT_CODES.failed;
  }
}

// BullMQ may still be trying to reach a Redis that has gone, so the process is ended, once its output is out.
void main().then((code) => process.stdout.write('', () => process.stderr.write('', () => process.exit(code))));
