import type { Subscriber } from 'rxjs';

/** A subscriber, with the fields that RxJS does not make public. No other file relies on those. */
interface Link {
  destination?: Link | null;
  closed?: boolean;
  /** How `concat` and `mergeMap` learn that an inner has ended, so that they go on. */
  onFinalize?: () => void;
}

/** The subscriber, and then each one downstream of it. */
export function linksFrom(subscriber: Subscriber<never>): object[] {
  const links: Link[] = [];
  for (let link = subscriber as unknown as Link | null | undefined; link; link = link.destination) links.push(link);
  return links;
}

/** Runs `end`. RxJS skips an `onFinalize` after a teardown that throws, and its stream would never end. */
export function withFinalizers(subscriber: Subscriber<never>, end: () => void): void {
  const waiting = new Set((linksFrom(subscriber) as Link[]).filter((link) => link.onFinalize && !link.closed));
  const finalizers = Array.from(waiting, (link) => [link, link.onFinalize!] as const);
  for (const [link, finalize] of finalizers) link.onFinalize = (): unknown => waiting.delete(link) && finalize();
  try {
    end();
  } finally {
    for (const [link, finalize] of finalizers) link.onFinalize = finalize;
    for (const link of waiting) if (link.closed) link.onFinalize!();
  }
}
