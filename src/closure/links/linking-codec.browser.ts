// With no plugin, a browser has no closures.

export function codecOf(): void {}
