// A browser cannot detect a Proxy, delivers messages in the receiver's realm, clones a File whole, and gets
// packs only from its own workers.

export function isProxy(): void {}
export function isFromOtherRealm(): void {}
export function moveToThisRealm(value: object): object {
  return value;
}
export function checkView(): void {}
export function packFile(): void {}
export function unpackFiles(): void {}
export const accessorsOf = (): string[] => [];
export function createSubclassError(): void {}
