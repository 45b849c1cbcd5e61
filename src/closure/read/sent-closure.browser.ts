// With no plugin, a browser cannot read closures, so an inline task goes as its text alone.

export function openClosure(): void {}
