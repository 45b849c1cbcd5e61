import { cores } from '../../src/platform/cores.js';

const ROOT = '/sys/fs/cgroup';
const v1 = (quota: number, group = '') => ({
  [`${ROOT}/cpu${group}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`${ROOT}/cpu${group}/cpu.cfs_period_us`]: '100000\n',
});

it.each<[string, Record<string, string>, number]>([
  ['no control groups', {}, 7],
  ['no quota', { [`${ROOT}/cpu.max`]: 'max 100000\n' }, 7],
  ['a quota', { [`${ROOT}/cpu.max`]: '250000 100000\n' }, 2],
  ['less than one core', { [`${ROOT}/cpu.max`]: '10000 100000\n' }, 1],
  ['a quota above the cores', { [`${ROOT}/cpu.max`]: '6400000 100000\n' }, 7],
  [
    'a tighter enclosing group',
    {
      '/proc/self/cgroup': '0::/a/b\n',
      [`${ROOT}/a/b/cpu.max`]: '500000 100000',
      [`${ROOT}/a/cpu.max`]: '300000 100000',
    },
    3,
  ],
  ['a group outside the namespace', { '/proc/self/cgroup': '0::/../..\n', [`${ROOT}/cpu.max`]: '400000 100000' }, 4],
  ['a version 1 quota', v1(350_000), 3],
  ['a version 1 quota on its own group', { '/proc/self/cgroup': '1:cpu:/a\n0::/\n', ...v1(200_000, '/a') }, 2],
  [
    'a version 1 quota on a parent group',
    { '/proc/self/cgroup': '3:cpuset:/\n2:cpu,cpuacct:/a/b\n', ...v1(-1), ...v1(300_000, '/a'), ...v1(-1, '/a/b') },
    3,
  ],
  [
    'a version 1 group that is mounted as the root',
    { '/proc/self/cgroup': '2:cpuacct,cpu:/docker/1\n', ...v1(400_000) },
    4,
  ],
  [
    "another controller's group",
    { '/proc/self/cgroup': '3:cpuset:/a\n2:cpuacct:/a\n1:cpu:/\n', ...v1(100_000, '/a') },
    7,
  ],
  ['version 1 with no quota', v1(-1), 7],
  ['an unreadable quota', { [`${ROOT}/cpu.max`]: 'what' }, 7],
])('counts the cores, of 7, under %s', (_name, files, expected) => {
  expect(cores((path) => files[path] ?? '', 7)).toBe(expected);
});
