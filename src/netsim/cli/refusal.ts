/** An answer that starts with `%`. `column` is where the line goes wrong. */
export class Refusal extends Error {
  readonly column: number | undefined;

  constructor(message: string, column?: number) {
    super(message);
    this.column = column;
  }
}

export const invalidAt = (column: number): Refusal => new Refusal("Invalid input detected at '^' marker.", column);
