import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

type Read = (path: string) => string;

/** The cores that this process may use: a whole number, within a container's CPU quota. */
export function cores(read: Read = readOrEmpty, available: number = availableParallelism()): number {
  return Math.max(1, Math.floor(Math.min(available, quota(read))));
}

// Node 20's availableParallelism knows the affinity mask but not the quota, which any enclosing control group may set.
function quota(read: Read): number {
  const share = (limit: string, period: string): number =>
    Number(limit) > 0 && Number(period) > 0 ? Number(limit) / Number(period) : Infinity;
  let least = share(read('/sys/fs/cgroup/cpu/cpu.cfs_quota_us'), read('/sys/fs/cgroup/cpu/cpu.cfs_period_us'));
  for (let group = /^0::(\/.*)$/m.exec(read('/proc/self/cgroup'))?.[1] ?? '/'; ; group = posix.dirname(group)) {
    const [limit, period] = read(posix.join('/sys/fs/cgroup', group, 'cpu.max')).split(' ');
    least = Math.min(least, share(limit, period));
    if (group === '/') return least;
  }
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
