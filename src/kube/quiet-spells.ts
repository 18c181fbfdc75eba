import { Budget } from "./budget.ts";

/** How many statuses may add details to work that they already show to be under way: each second, and at once. */
const [PER_SECOND, BURST] = [5, 50];

interface Spell {
  readonly timer: NodeJS.Timeout;
  isUntrue: boolean;
  hasLapsed?: boolean;
  hasTurn?: boolean;
}

/** Says when a status is to tell of mere progress. In bulk, those writes would slow the very work that they tell of. */
export class QuietSpells {
  readonly #milliseconds: number;
  readonly #wake: (key: string) => void;
  readonly #spells = new Map<string, Spell>();
  readonly #budget = new Budget(PER_SECOND, BURST);

  constructor(milliseconds: number, wake: (key: string) => void) {
    this.#milliseconds = milliseconds;
    this.#wake = wake;
  }

  /** Begins one if need be. A status that `isUntrue`, as it still gives an earlier verdict, does not wait for its turn. */
  lasts(key: string, isUntrue: boolean): boolean {
    const spell: Spell = this.#spells.get(key) ?? {
      timer: setTimeout(() => void this.#lapse(key, spell), this.#milliseconds).unref(),
      isUntrue,
    };
    spell.isUntrue = isUntrue;
    this.#spells.set(key, spell);
    const isOver = spell.hasTurn || (spell.hasLapsed && isUntrue);
    if (isOver) this.end(key);
    return !isOver;
  }

  end(key: string): void {
    clearTimeout(this.#spells.get(key)?.timer);
    this.#spells.delete(key);
  }

  async #lapse(key: string, spell: Spell): Promise<void> {
    spell.hasLapsed = true;
    if (!spell.isUntrue) await this.#budget.wait();
    spell.hasTurn = true;
    if (this.#spells.get(key) === spell) this.#wake(key);
  }
}
