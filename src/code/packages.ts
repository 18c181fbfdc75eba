import type { Cursor } from "../data/cursor.ts";
import { writeJsonValue } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import { formatPath, keysAlong } from "../data/path.ts";
import type { ModelAction } from "../fastmap/actions.ts";
import type { Call, Code } from "../fastmap/callback.ts";
import type { Member } from "../fastmap/member.ts";
import type { ServiceOperation } from "../fastmap/modification.ts";
import { holderOfProvided, providerAt, readProvided } from "../fastmap/providers.ts";
import type { Finding } from "../fastmap/rules.ts";
import type { World } from "../fastmap/world.ts";
import { pythonClassesOf } from "../package/components.ts";
import { CODE, type Package } from "../package/package.ts";
import type { Callbacks, EventContext, Log } from "../sdk/callbacks.ts";
import type { AlarmState, Alarms, Notification, NotificationFilter } from "../sdk/events.ts";
import type { Spec } from "../sdk/migrations.ts";
import type { Change } from "../sdk/trees.ts";
import type { Callback } from "../template/syntax.ts";
import { fail } from "../text/diagnostic.ts";
import { Bundle } from "./bundle.ts";
import { type AnyModel, contextIn, createContext, effectsContext, modificationContext } from "./contexts.ts";
import { describeMigrations, type Migrant, migrate, type Route } from "./migrations.ts";
import { type PythonHost, PythonProgram } from "./python/program.ts";
import { viewOf } from "./read-view.ts";

const NAMES = {
  create: "create",
  "pre-modification": "preModification",
  "post-modification": "postModification",
} as const;

/** What a package's code has registered. */
export interface Registrations {
  /** The names of each servicepoint's callbacks. */
  readonly services: Readonly<Record<string, readonly string[]>>;
  readonly actions: readonly string[];
  readonly validations: readonly string[];
  readonly providers: readonly string[];
  readonly subscribers: readonly {
    readonly name: string;
    readonly path: string;
    readonly priority: number;
    readonly callbacks: readonly Notice[];
  }[];
  readonly notifications: Readonly<Record<string, NotificationFilter>>;
  readonly alarms: Readonly<Record<string, { readonly type?: string; readonly device?: string }>>;
  /** The kinds that each is for, by its number. */
  readonly migrations: Readonly<Record<string, readonly string[]>>;
}

/** One call of the handler with this name. */
export type Hearing = { readonly name: string } & (
  | { readonly notification: Notification }
  | { readonly alarm: AlarmState }
);

/** The text fields of each handler. They travel as JSON, and are then taken for patterns. */
const filtersOf = (handlers: object = {}): Record<string, object> =>
  JSON.parse(
    JSON.stringify(handlers, (_, value) =>
      typeof value === "number" || typeof value === "boolean" ? String(value) : (value ?? undefined),
    ),
  );

const NOTICES = ["changed", "prepare", "abort"] as const;
export type Notice = (typeof NOTICES)[number];

function requireSynchronous(result: unknown, name: string): void {
  if (!(result instanceof Promise)) return;
  result.catch(() => {});
  fail(undefined, "code-failed", `${name} is asynchronous; only actions can be`);
}

/** Calls the code of a catalog's packages, in this thread. */
export class PackageCode implements Code {
  readonly #bundles = new Map<Package, Bundle>();
  readonly #programs = new Map<Package, PythonProgram | undefined>();
  readonly #pythonHost: PythonHost;
  readonly #logOf: (content: Package) => Log;
  readonly #alarms: Alarms;

  constructor(logOf: (content: Package) => Log, alarms: Alarms, pythonHost: PythonHost) {
    this.#pythonHost = pythonHost;
    this.#alarms = alarms;
    this.#logOf = logOf;
  }

  get bundles(): Bundle[] {
    return [...this.#bundles.values()];
  }

  registrationsOf(content: Package): Registrations {
    const {
      services = {},
      actions = {},
      validations = {},
      providers = {},
      subscribers = {},
      notifications,
      alarms,
      migrations,
    } = this.#callbacksOf(content);
    const python = this.#pythonOf(content)?.registrations;
    return {
      services: {
        ...Object.fromEntries(Object.entries(services).map(([point, each]) => [point, Object.keys(each ?? {})])),
        ...python?.services,
      },
      actions: [...Object.keys(actions), ...(python?.actions ?? [])],
      validations: [...Object.keys(validations), ...(python?.validations ?? [])],
      providers: Object.keys(providers),
      subscribers: [
        ...Object.entries(subscribers).map(([name, each]) => ({
          name,
          path: String(each.path ?? ""),
          priority: Number(each.priority) || 0,
          callbacks: NOTICES.filter((notice) => each[notice]),
        })),
        ...(python?.subscribers ?? []),
      ],
      notifications: filtersOf(notifications),
      alarms: filtersOf(alarms),
      migrations: describeMigrations(migrations),
    };
  }

  migrate(content: Package, route: Route, kind: string, migrant: Migrant): Spec {
    return migrate(this.#callbacksOf(content).migrations ?? {}, route, kind, migrant);
  }

  call(callback: Callback, call: Call, member: Member): boolean {
    const { package: content, servicepoint } = call.kind;
    const python = this.#pythonOf(content);
    if (python?.registrations.services[servicepoint?.argument ?? ""]) return python.call(callback, call, member);
    const callbacks = this.#callbacksOf(content).services?.[servicepoint?.argument ?? ""];
    const [name, log] = [NAMES[callback], this.#logOf(content)];
    if (call.stage) {
      const { state, ...component } = call.stage;
      const stages = callbacks?.stages as
        | Record<string, Record<string, (context: object) => unknown> | undefined>
        | undefined;
      const stage = stages?.[component.type]?.[state];
      requireSynchronous(stage?.({ ...createContext(call, member, log), component, variables: call.variables }), state);
      return stage !== undefined;
    }
    if (!callbacks?.[name]) return false;
    const operation = call.variables.OPERATION as ServiceOperation;
    requireSynchronous(
      name === "create"
        ? callbacks.create?.(createContext(call, member, log))
        : callbacks[name]?.({ ...modificationContext(call, log), operation }),
      `${name} of ${servicepoint?.argument}`,
    );
    return true;
  }

  validate(content: Package, point: string, node: Cursor, world: World): Finding[] {
    const python = this.#pythonOf(content);
    if (python?.registrations.validations.includes(point)) return python.validate(point, node, world);
    const findings: Finding[] = [];
    const path = node.identity;
    const noting = (severity: Finding["severity"]) => (message: string) =>
      void findings.push({ severity, message: `${path}: ${message}` });
    const validate =
      this.#callbacksOf(content).validations?.[point] ??
      fail(undefined, "no-callback", `the code of ${content.name} has no validation "${point}"`);
    const context = { ...contextIn(world, this.#logOf(content)), node: viewOf(node), path };
    requireSynchronous(
      validate({ ...context, error: noting("error"), warn: noting("warning") }),
      `the validation ${point}`,
    );
    return findings;
  }

  /** Gives what the code has returned, unchecked. */
  async act(action: ModelAction, input: Cursor, world: World, caller: Caller): Promise<unknown> {
    const { package: content, point } = action;
    const python = this.#pythonOf(content);
    if (python?.registrations.actions.includes(point)) return python.act(action, input, caller.user);
    const act =
      this.#callbacksOf(content).actions?.[point] ??
      fail(undefined, "no-callback", `the code of ${content.name} has no action "${point}"`);
    const target = action.schema.kind === "rpc" ? undefined : (viewOf(input.parent as Cursor) as object);
    return act({ ...this.#eventContext(content, world), ...caller, target, input: viewOf(input) as object });
  }

  /** Gives the node as a manifest would have it, checked against the model. */
  async provide(path: Path, world: World, caller: Caller): Promise<unknown> {
    const { root } = world.catalog.schema;
    const [provider, parent] = [providerAt(path, world.catalog), holderOfProvided(world.cursor, path)];
    const { package: content, point } = provider;
    const provide =
      this.#callbacksOf(content).providers?.[point] ??
      fail(undefined, "no-callback", `the code of ${content.name} has no provider "${point}"`);
    if (!parent) return null;
    const place = { parent: viewOf(parent) as object, path: formatPath(root, path), keys: keysAlong(root, path) };
    const given = await provide({ ...contextIn(world, this.#logOf(content)), ...caller, ...place });
    const node = readProvided(provider, JSON.parse(JSON.stringify(given ?? null)));
    return node ? writeJsonValue(node, "manifest") : null;
  }

  async notify(
    content: Package,
    name: string,
    notice: Notice,
    changes: readonly Change[],
    world: World,
  ): Promise<void> {
    const python = this.#pythonOf(content);
    if (python?.registrations.subscribers.some((each) => each.name === name))
      return python.notify(name, notice, changes, world);
    const veto = (reason: string): never => fail(undefined, "vetoed", String(reason));
    await this.#callbacksOf(content).subscribers?.[name]?.[notice]?.({
      ...this.#eventContext(content, world),
      changes,
      veto,
    });
  }

  async hear(content: Package, hearing: Hearing, world: World): Promise<void> {
    const [{ notifications, alarms }, context] = [this.#callbacksOf(content), this.#eventContext(content, world)];
    if ("alarm" in hearing) await alarms?.[hearing.name]?.changed({ ...context, alarm: hearing.alarm });
    else await notifications?.[hearing.name]?.received({ ...context, notification: hearing.notification });
  }

  #eventContext(content: Package, world: World): EventContext<AnyModel> {
    const log = this.#logOf(content);
    return { ...contextIn(world, log), ...effectsContext(this.#pythonHost, log), alarms: this.#alarms };
  }

  #pythonOf(content: Package): PythonProgram | undefined {
    if (!this.#programs.has(content))
      this.#programs.set(
        content,
        pythonClassesOf(content).length > 0
          ? new PythonProgram(content, this.#logOf(content), this.#pythonHost)
          : undefined,
      );
    return this.#programs.get(content);
  }

  #callbacksOf(content: Package): Callbacks<AnyModel> {
    if (!content.files.has(CODE)) return {};
    const bundle = this.#bundles.get(content) ?? new Bundle(content);
    this.#bundles.set(content, bundle);
    return bundle.callbacks as Callbacks<AnyModel>;
  }
}

interface Caller {
  readonly user: string;
  readonly liveStatus: (device: string, filter: string) => string;
}
