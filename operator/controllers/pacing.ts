import { backoff } from "../../src/kube/work-queue.ts";

/** What is needed again sooner than this after it was allowed is spaced out ever more: something keeps undoing it. */
const CALM_MS = 60_000;

/** Spaces out what is done again and again for one subject, and holds up no other for that. */
export class Pacing {
  readonly #paces = new Map<string, { readonly count: number; readonly nextAt: number }>();

  /** Until it may be done for this subject; 0 if now. */
  delayOf(subject: string, now: number): number {
    return Math.max(0, (this.#paces.get(subject)?.nextAt ?? 0) - now);
  }

  noteDone(subjects: readonly string[], now: number): void {
    for (const [subject, { nextAt }] of this.#paces) if (now - nextAt >= CALM_MS) this.#paces.delete(subject);
    for (const subject of subjects) {
      const count = (this.#paces.get(subject)?.count ?? 0) + 1;
      this.#paces.set(subject, { count, nextAt: now + backoff(count, 1000, 600_000) });
    }
  }
}
