// In a browser, a task that is native or made by a package cannot be sent at all.

export const withSerialArguments = (loaded: unknown): unknown => loaded;
