import { isObject } from "../data/json/scalar.ts";
import type { Migration, MigrationSubject, Migrations, Spec } from "../sdk/migrations.ts";
import { fail } from "../text/diagnostic.ts";
import { digestOf } from "../text/digest.ts";

/** From one data version of a package to another, higher or lower. */
export interface Route {
  readonly from: number;
  readonly to: number;
}

export type Migrant = MigrationSubject & { readonly spec: unknown };
export type Migrated = { readonly spec: Spec } | { readonly failure: string };

/** The numbers of the migrations on a route, in the order in which they run. */
export function stepsOf({ from, to }: Route): number[] {
  const steps = Array.from({ length: Math.abs(to - from) }, (_, index) => Math.min(from, to) + index + 1);
  return to > from ? steps : steps.reverse();
}

/** The kinds that each migration is for. Throws an InputError where one is misshapen. */
export function describeMigrations(migrations: Migrations = {}): Record<string, string[]> {
  const described = Object.entries(migrations).map(([step, kinds]) => {
    if (!/^[1-9]\d{0,3}$/.test(step))
      fail(undefined, "bad-migration", `migrations are numbered from 1 to 9999, and one is "${step}"`);
    for (const [kind, migration] of Object.entries(kinds))
      if (typeof migration?.up !== "function")
        fail(undefined, "bad-migration", `migration ${step} needs the form {${kind}: {up(spec) {…}}}`);
    return [step, Object.keys(kinds)];
  });
  return Object.fromEntries(described);
}

function call(migration: Migration, way: keyof Migration, step: number, spec: Spec, subject: MigrationSubject): Spec {
  if (!migration[way]) return spec;
  const result: unknown = migration[way](structuredClone(spec), subject);
  if (result instanceof Promise) result.catch(() => {});
  return isObject(result) && !(result instanceof Promise)
    ? JSON.parse(JSON.stringify(result))
    : fail(undefined, "code-failed", `${way} of migration ${step} must return a spec, and cannot be asynchronous`);
}

/** Runs a package's migrations for one resource, in this thread. */
export function migrate(migrations: Migrations, route: Route, kind: string, { spec, ...subject }: Migrant): Spec {
  return stepsOf(route).reduce(
    (present, step) => {
      const migration = migrations[step]?.[kind];
      if (!migration) return present;
      if (route.to > route.from) return call(migration, "up", step, present, subject);
      const earlier = call(migration, "down", step, present, subject);
      const again = call(migration, "up", step, earlier, subject);
      const lost = [...new Set([present, again].flatMap(Object.keys))].filter(
        (field) => digestOf([present[field]]) !== digestOf([again[field]]),
      );
      const cause = migration.down ? "its up does not undo its down" : "it has no down";
      return lost.length === 0
        ? earlier
        : fail(
            undefined,
            "lossy-migration",
            `going back past migration ${step} would lose ${lost.join(", ")}: ${cause}`,
          );
    },
    (spec ?? {}) as Spec,
  );
}
