// A browser cannot read closures, so an inline task goes as its text alone.

export function closureFor(): void {}
export function readTasks(): void {}
export function codecOf(): void {}
export function noteReply(): void {}
