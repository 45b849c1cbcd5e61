// A browser cannot read closures, so its workers get none.

export function buildClosures(): void {}
export function codecFor(): void {}
export const fusableFollowers = (streams: unknown[]): unknown[] => streams.slice(1);
export const withClosureReport = (reply: unknown): unknown => reply;
export const unreadableItem = (error: unknown): unknown => ({ error, fatal: true });
