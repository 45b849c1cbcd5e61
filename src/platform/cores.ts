import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { posix } from 'node:path';

/** Gives a file's text, or '' if it cannot be read. */
type ReadFile = (path: string) => string;

const CGROUP_V2_ROOT = '/sys/fs/cgroup';
const CGROUP_V1_ROOT = '/sys/fs/cgroup/cpu';

/** The lines of /proc/self/cgroup that give the process's control group. In version 1, each controller has its own. */
const CGROUP_V2_LINE = /^0::(\/.*)$/m;
const CGROUP_V1_CPU_LINE = /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(\/.*)$/m;

/** The cores that this process may use: a whole number, within a container's CPU quota. */
export function cores(read: ReadFile = readOrEmpty, available: number = availableParallelism()): number {
  // Node 20's availableParallelism knows the affinity mask but not the quota.
  return Math.max(1, Math.floor(Math.min(available, ...quotas(read))));
}

/** The quota, in cores, of each control group that holds this process. Any of them may be the tightest. */
function quotas(read: ReadFile): number[] {
  const membership = read('/proc/self/cgroup');
  const foldersOf = (root: string, line: RegExp): string[] =>
    groupAndParents(line.exec(membership)?.[1] ?? '/').map((group) => posix.join(root, group));

  const version1 = foldersOf(CGROUP_V1_ROOT, CGROUP_V1_CPU_LINE).map((folder) =>
    quotaInCores(read(posix.join(folder, 'cpu.cfs_quota_us')), read(posix.join(folder, 'cpu.cfs_period_us'))),
  );
  const version2 = foldersOf(CGROUP_V2_ROOT, CGROUP_V2_LINE).map((folder) => {
    const [limit, period] = read(posix.join(folder, 'cpu.max')).split(' ');
    return quotaInCores(limit, period);
  });
  return [...version1, ...version2];
}

function groupAndParents(group: string): string[] {
  return group === '/' ? [group] : [group, ...groupAndParents(posix.dirname(group))];
}

/** A group with no quota has a limit of `-1` or `max`. */
function quotaInCores(limit: string, period: string): number {
  return Number(limit) > 0 && Number(period) > 0 ? Number(limit) / Number(period) : Infinity;
}

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
