import type { Members } from '../../closure/lifted/lift.js';
import type { Usage } from '../../closure/syntax/usage.js';
import type { Needs } from '../analysis/needs.js';
import { quoted } from './naming.js';

/** A value that goes as data for each stream. The page and the task's module go through the same list. */
export interface DataSlot {
  readonly name: string;
  /** What gives its value on the page. */
  readonly expression: string;
  readonly isLocal: boolean;
  readonly members?: Members;
  readonly isReadAtOnce?: boolean;
  /** Where it goes in the worker: to a variable, to a key of `this`, or in the place of `this`. A check has none. */
  readonly destination?: { variable: string } | { key: string } | 'this';
}

/** The page's code has the library under this name. */
export const RUNTIME = '$rxjsParallel';

/** The locals come first. */
export function dataSlotsOf(needs: Needs): DataSlot[] {
  const variables = [...needs.data.values()].map(({ name, isLocal, usage, isReadAtOnce }) => ({
    name,
    expression: name,
    isLocal,
    members: membersOf(usage),
    isReadAtOnce,
    destination: { variable: name },
  }));
  const all = [...slotsOfThis(needs), ...variables];
  return [...all.filter(({ isLocal }) => isLocal), ...all.filter(({ isLocal }) => !isLocal)];
}

function slotsOfThis({ outerThis }: Needs): DataSlot[] {
  if (!outerThis) return [];
  const { isReadAtOnce } = outerThis;
  if (outerThis.isWhole) return [{ name: 'this', expression: 'this', isLocal: true, destination: 'this' }];
  return [...outerThis.usage.members].flatMap(([key, usage]): DataSlot[] => {
    const access = key.startsWith('#') ? `.${key}` : `[${quoted(key)}]`;
    const slot = { name: `this.${key}`, expression: `this${access}`, isLocal: true };
    const method = outerThis.methods.get(key);
    if (!method) return [{ ...slot, members: membersOf(usage), isReadAtOnce, destination: { key } }];
    const mayBeReplaced = method.type === 'MethodDefinition' && !key.startsWith('#') && outerThis.home;
    const check = `${RUNTIME}.$checkMethod(${quoted(slot.name)}, ${slot.expression}, ${outerThis.home}${access})`;
    return mayBeReplaced ? [{ ...slot, expression: check }] : [];
  });
}

/** An object whose method is called, or that is written to, goes whole. */
function membersOf({ isWhole, members }: Usage): Members | undefined {
  const needsHolder = ([key, { isCalled, isWritten }]: [string, Usage]): boolean =>
    isCalled || isWritten || key.startsWith('#');
  if (isWhole || [...members].some(needsHolder)) return undefined;
  return [...members].map(([key, usage]) => {
    const inner = membersOf(usage);
    return inner ? [key, inner] : [key];
  });
}
