/** A resource's `spec`, as in a manifest. */
// biome-ignore lint/suspicious/noExplicitAny: it follows an earlier model, of which the package has no types.
export type Spec = Record<string, any>;

export interface MigrationSubject {
  readonly name: string;
  readonly namespace: string;
}

/** Both must give the same result for the same input: they are tried before they are used. */
export interface Migration {
  up(spec: Spec, resource: MigrationSubject): Spec;
  /** For going back, which is refused unless `up` gives the spec again from this. Default: no change. */
  down?(spec: Spec, resource: MigrationSubject): Spec;
}

/** By the data version that each leads to, from 1, and then by kind. The highest is the package's data version. */
export type Migrations = Readonly<Record<number, Readonly<Record<string, Migration>>>>;
