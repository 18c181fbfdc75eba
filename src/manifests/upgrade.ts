import { type Migrated, type Route, stepsOf } from "../code/migrations.ts";
import { Runner, type RunOptions } from "../code/runner.ts";
import { describeProblem } from "../data/json/read.ts";
import { describeViolation } from "../data/validate/validate.ts";
import { addressOf, type Instance, readInstance } from "../fastmap/instance.ts";
import { loadEdit, type StoredEdit } from "../fastmap/intent.ts";
import type { Inventory } from "../fastmap/inventory.ts";
import { validateInstance } from "../fastmap/rules.ts";
import { World } from "../fastmap/world.ts";
import type { Catalog } from "../package/catalog.ts";
import { bringsCode, type Package } from "../package/package.ts";
import { Diagnostics, fail, InputError } from "../text/diagnostic.ts";

/** A resource of a package's kind, wherever it is kept. */
export interface Stored {
  readonly kind: string;
  readonly metadata: { readonly name: string; readonly namespace?: string | undefined };
  readonly spec: unknown;
}

/** Why a resource stands in the way of an upgrade. */
export interface Obstacle<T extends Stored = Stored> {
  readonly resource: T;
  readonly message: string;
}

interface Trial<T extends Stored> {
  /** The new spec of each resource that a migration is for. */
  readonly specs: ReadonlyMap<T, unknown>;
  readonly obstacles: readonly Obstacle<T>[];
}

/** Some migrations, and the version of their package that has the code for them. */
interface Leg extends Route {
  readonly catalog: Catalog;
  readonly content: Package;
  readonly kinds: readonly string[];
}

export const describeObstacle = ({ resource: { kind, metadata }, message }: Obstacle): string =>
  `${kind.toLowerCase()}/${metadata.name}${metadata.namespace ? ` in ${metadata.namespace}` : ""}: ${message}`;

const migrationsOf = async (catalog: Catalog, content: Package, options: RunOptions) =>
  bringsCode(content) ? (await Runner.of(catalog).registrationsOf(content, options)).migrations : {};

const versionOf = (migrations: object): number => Math.max(0, ...Object.keys(migrations).map(Number));

/** Resources as one catalog reads them. */
class Reading<T extends Stored> {
  readonly problems = new Map<T, string[]>();
  readonly instances = new Map<T, Instance>();
  readonly #places = new Map<string, Map<string, Instance>>();
  readonly #catalog: Catalog;

  constructor(catalog: Catalog, specs: Iterable<readonly [T, unknown]>) {
    this.#catalog = catalog;
    for (const [resource, spec] of specs) {
      const kind = catalog.kind(resource.kind);
      const read = kind && readInstance(kind, catalog, resource.metadata.name, spec);
      if (!read) this.problems.set(resource, [`the kind ${resource.kind} would be gone`]);
      else if (Array.isArray(read)) this.problems.set(resource, read.map(describeProblem));
      else this.#add(resource, read);
    }
  }

  worldOf(resource: T, around: Inventory): World {
    const inventory: Inventory = {
      ...around,
      instance: ({ name }, address) => this.#placesOf(resource, name).get(address),
      instances: ({ name }) => this.#placesOf(resource, name).values(),
    };
    return new World(this.#catalog, inventory, this.instances.get(resource));
  }

  #placesOf({ metadata }: T, kind: string): Map<string, Instance> {
    const key = `${metadata.namespace}/${kind}`;
    const places = this.#places.get(key) ?? new Map<string, Instance>();
    this.#places.set(key, places);
    return places;
  }

  #add(resource: T, instance: Instance): void {
    const places = this.#placesOf(resource, resource.kind);
    const holder = places.get(addressOf(instance));
    if (holder) return void this.problems.set(resource, [`the ${resource.kind} ${holder.name} has the same key`]);
    places.set(addressOf(instance), instance);
    this.instances.set(resource, instance);
  }
}

/** What going from some packages to other versions of them does to stored data. It writes nothing. */
export class Upgrade {
  readonly from: Catalog;
  readonly to: Catalog;
  readonly #legs: readonly Leg[];
  readonly #options: RunOptions;

  /** Throws an InputError where the new code cannot be loaded, or lacks a migration on the way. */
  static async between(from: Catalog, to: Catalog, options: RunOptions): Promise<Upgrade> {
    const legs: Leg[] = [];
    for (const next of to.packages.filter((each) => !from.packages.includes(each))) {
      const [last, newer] = [
        from.packages.find(({ name }) => name === next.name),
        await migrationsOf(to, next, options),
      ];
      if (!last) continue;
      const older = await migrationsOf(from, last, options);
      const route = { from: versionOf(older), to: versionOf(newer) };
      const [catalog, content, migrations] = route.to > route.from ? [to, next, newer] : [from, last, older];
      const kinds = stepsOf(route).flatMap(
        (step) =>
          migrations[step] ??
          fail(
            undefined,
            "no-migration",
            `${next.name}: going from data version ${route.from} to ${route.to} needs migration ${step}; go by way of a version that has it`,
          ),
      );
      legs.push({ ...route, catalog, content, kinds });
    }
    return new Upgrade(from, to, legs, options);
  }

  private constructor(from: Catalog, to: Catalog, legs: readonly Leg[], options: RunOptions) {
    this.from = from;
    this.to = to;
    this.#legs = legs;
    this.#options = options;
  }

  migrates(kind: string): boolean {
    return this.#legs.some(({ kinds }) => kinds.includes(kind));
  }

  /** Runs the migrations, and checks nothing. */
  async migrate<T extends Stored>(resources: readonly T[]): Promise<Trial<T>> {
    const [specs, failures] = [new Map<T, unknown>(), new Map<T, string>()];
    for (const { catalog, content, kinds, from, to } of this.#legs)
      for (const kind of new Set(kinds)) {
        const subjects = resources.filter((each) => each.kind === kind && !failures.has(each));
        const migrants = subjects.map((each) => ({
          name: each.metadata.name,
          namespace: each.metadata.namespace ?? "",
          spec: specs.get(each) ?? each.spec,
        }));
        const results = await Runner.of(catalog).migrate(content, { from, to }, kind, migrants, this.#options);
        for (const [index, subject] of subjects.entries()) {
          const result = results[index] as Migrated;
          if ("spec" in result) specs.set(subject, result.spec);
          else failures.set(subject, result.failure);
        }
      }
    return { specs, obstacles: [...failures].map(([resource, message]) => ({ resource, message })) };
  }

  /** Migrates all resources, and finds those that would lose a field or break a rule. What was wrong already does not count. */
  async try<T extends Stored>(resources: readonly T[], around: (namespace: string) => Inventory): Promise<Trial<T>> {
    const { specs, obstacles: failures } = await this.migrate(resources);
    if (failures.length > 0) return { specs, obstacles: failures };
    const before = new Reading(
      this.from,
      resources.map((each) => [each, each.spec] as const),
    );
    const after = new Reading(
      this.to,
      resources.map((each) => [each, specs.get(each) ?? each.spec] as const),
    );
    const fresh = (resource: T, problems: readonly string[]): string[] =>
      problems.filter((each) => !before.problems.get(resource)?.includes(each));
    const unreadable = [...after.problems].flatMap(([resource, problems]) =>
      fresh(resource, problems).map((message) => ({ resource, message })),
    );
    // Those would be reported again, as missing, by each that refers to them.
    if (unreadable.length > 0) return { specs, obstacles: unreadable };

    const obstacles: Obstacle<T>[] = [];
    for (const resource of [...after.instances.keys()].filter((each) => before.instances.has(each))) {
      const inventory = around(resource.metadata.namespace ?? "");
      const faults = await this.#faultsIn(after.worldOf(resource, inventory));
      const known = faults.length > 0 ? await this.#faultsIn(before.worldOf(resource, inventory)) : [];
      for (const { code, message } of faults)
        if (!known.some((each) => each.code === code)) obstacles.push({ resource, message });
    }
    return { specs, obstacles };
  }

  /** What a new version of a NED could not express of an intent on one of its devices. */
  misfitsOf(intent: StoredEdit, nedName: string): string[] {
    const [last, next] = [this.from.ned(nedName), this.to.ned(nedName)];
    if (!last || last === next) return [];
    if (!next) return [`its Device has the NED ${nedName}, which would be gone`];
    const [known, found] = [last, next].map(({ schema }) => loadEdit(schema, intent).problems.map(describeProblem));
    return found?.filter((each) => !known?.includes(each)) ?? [];
  }

  /** Why a Device cannot follow its NED to a new version: templates branch on the id, and might then set nothing for it. */
  idChangeOf(nedName: string): string[] {
    const last = this.from.ned(nedName);
    const next = this.to.packages.find(({ name }) => name === last?.package.name);
    if (!last || !next || next.ned?.id === last.id) return [];
    const change = next.ned ? `change its id from ${last.id} to ${next.ned.id}` : "be a NED no more";
    return [
      `its NED ${next.name} would ${change}; state the old <ned-id>, or install it under another name and use yangloom device migrate`,
    ];
  }

  async #faultsIn(world: World): Promise<{ code: string; message: string }[]> {
    // A rule that reads what cannot be had now is checked when the service is rendered.
    const violations = new Diagnostics().attempt(() => validateInstance(world));
    if (violations?.length !== 0)
      return violations?.map((each) => ({ code: each.code, message: describeViolation(each) })) ?? [];
    const findings = await Runner.of(world.catalog)
      .validate(world, this.#options)
      .catch((error) => (error instanceof InputError ? [] : Promise.reject(error)));
    return findings.flatMap(({ severity, message }) => (severity === "error" ? { code: "validation", message } : []));
  }
}
