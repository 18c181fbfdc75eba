const MOST = 3;

/** The first few of some names, and how many more there are. */
export const listed = (names: readonly string[]): string =>
  names.slice(0, MOST).join(", ") + (names.length > MOST ? ` and ${names.length - MOST} more` : "");
