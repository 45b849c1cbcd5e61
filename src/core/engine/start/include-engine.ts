/** Only a split build has anything to do. In the others, the operators import the engine. */
export function includeEngine(): void {}
