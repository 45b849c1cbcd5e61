// A browser cannot detect a Proxy, delivers messages in the receiver's realm, and clones a File whole.

export const isProxy = (): boolean => false;
export const isFromOtherRealm = (): boolean => false;
export const moveToThisRealm = (value: object): object => value;
export function packFile(): void {}
export function unpackFiles(): void {}
export const accessorsOf = (): string[] => [];
export function createSubclassError(): void {}
