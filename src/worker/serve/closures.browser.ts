// A browser cannot read closures, so its workers get none.

export function codecOf(): void {}
export const withClosureReport = (reply: unknown): unknown => reply;
export const unreadableItem = (error: unknown): unknown => ({ error, fatal: true });
