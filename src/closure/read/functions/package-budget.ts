import type { FunctionInspection, FunctionRecord } from './function-record.js';

/**
 * How much of one package is copied, in characters of text. Asking about a function costs as much as parsing a
 * character for each variable around it. All of lodash comes to about a third of this, and a compiler to many times it.
 */
const MAX_COST = 2_500_000;
const COST_OF_A_FUNCTION = 300;

const costs = new WeakMap<FunctionRecord, number>();

/** Keeps a very large package from being read whole. Workers load it instead. */
export class PackageBudget {
  private readonly spent = new Map<string, number>();

  allows(record: FunctionRecord, inspection: FunctionInspection): boolean {
    const { script, isOfApplication } = record.literal;
    if (!script?.packageName || isOfApplication) return true;
    if (!costs.has(record)) costs.set(record, costOf(record, inspection));
    const total = (this.spent.get(script.packageName) ?? 0) + costs.get(record)!;
    this.spent.set(script.packageName, total);
    return total <= MAX_COST;
  }
}

function costOf({ callable, literal }: FunctionRecord, inspection: FunctionInspection): number {
  const { scopes } = inspection.internalsOf(callable);
  return scopes.reduce((cost, scope) => cost + Object.keys(scope).length, COST_OF_A_FUNCTION + literal.text.length);
}
