import { createHash } from 'node:crypto';
import { from } from 'rxjs';
import { filter } from '../../operators.cjs';

type Account = { id: string; region: 'eu' | 'us' | 'apac' };
type Flag = { key: string; percent: number; regions: ReadonlySet<Account['region']> };

function enabledFor(flag: Flag) {
  return filter((account: Account) => {
    if (!flag.regions.has(account.region)) return false;
    const bucket = createHash('sha1').update(`${flag.key}:${account.id}`).digest().readUInt32BE(0) % 100;
    return bucket < flag.percent;
  });
}

const REGIONS = ['eu', 'us', 'apac'] as const;
const accounts: Account[] = Array.from({ length: 45 }, (_, i) => ({ id: `acct-${i}`, region: REGIONS[i % 3] }));

export default from(accounts).pipe(enabledFor({ key: 'new-checkout', percent: 40, regions: new Set(['eu', 'us']) }));
