// What the errors of Redis mean for a client or a worker. An error from within a script has other text around its
// code, so no pattern is anchored.

const CLUSTER_REMEDY = 'Use a single Redis server, or a primary with replicas and Sentinels';

/** The remedy for each error that trying again cannot mend. */
const LASTING_ERRORS: readonly [RegExp, string][] = [
  [/\b(WRONGPASS|NOAUTH)\b|ERR invalid password/, 'Check the user name and the password'],
  [/ERR DB index/, "Check the database's number"],
  [
    /\bNOPERM\b|ACL failure|user executing the script/,
    'Allow the user the commands and keys that docs/cluster.md lists',
  ],
  [/\b(CROSSSLOT|CLUSTERDOWN|MOVED \d+)\b|in cluster mode/, `Redis Cluster is not supported. ${CLUSTER_REMEDY}`],
];

/** A server or a queue that this library will not use. */
export class UnusableRedis extends Error {
  constructor(
    reason: string,
    readonly remedy: string,
  ) {
    super(reason);
  }
}

/** Throws unless `info`, the answer to INFO, is from a kind of server that can hold a queue. */
export function checkServerMode(info: string): void {
  const mode = /^(?:redis|server)_mode:(\w+)/m.exec(info)?.[1];
  if (mode === 'cluster') {
    throw new UnusableRedis('it is a node of a Redis Cluster, which is not supported', CLUSTER_REMEDY);
  }
  if (mode === 'sentinel') {
    throw new UnusableRedis('it is a Sentinel', "Give it as redis+sentinel://host:port/name, with the primary's name");
  }
}

export function messageOf(error: unknown): string {
  const { message, code } = Object(error) as { message?: unknown; code?: unknown };
  return String(message || code || error);
}

/** Gives a remedy if trying again cannot help, and otherwise nothing. */
export function remedyIfLasting(error: unknown): string | undefined {
  if (error instanceof UnusableRedis) return error.remedy;
  return LASTING_ERRORS.find(([pattern]) => pattern.test(messageOf(error)))?.[1];
}

/** True if the server is no longer the primary. A new connection may reach the one that is. */
export function isFromReplica(error: unknown): boolean {
  return /\b(READONLY|UNBLOCKED|MASTERDOWN)\b/.test(messageOf(error));
}

/** True if a primary that is up has answered with an error, as it does when it is out of memory or of disk. */
export function isCommandRefused(error: unknown): boolean {
  const isAnswer = (error as Error | undefined)?.name === 'ReplyError';
  return isAnswer && !isFromReplica(error) && !/^(LOADING|BUSY)\b/.test(messageOf(error));
}

export function remedyForRefusal(error: unknown): string {
  return /\bOOM\b/.test(messageOf(error))
    ? "Raise Redis's maxmemory, or send smaller slices and values"
    : "Look in Redis's log for the cause";
}
