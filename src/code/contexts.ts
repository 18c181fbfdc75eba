import { Cursor } from "../data/cursor.ts";
import type { Call } from "../fastmap/callback.ts";
import { storeEdit } from "../fastmap/intent.ts";
import type { Member } from "../fastmap/member.ts";
import { nedOfDevice, type World } from "../fastmap/world.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Ned } from "../package/ned.ts";
import type {
  Allocator,
  CommitContext,
  Context,
  CreateContext,
  EventContext,
  Log,
  Model,
  ModificationContext,
} from "../sdk/callbacks.ts";
import { Draft } from "../template/draft.ts";
import { fail } from "../text/diagnostic.ts";
import type { CodeCommit } from "./effects.ts";
import type { Ask } from "./protocol.ts";
import { cursorOf, viewOf } from "./read-view.ts";
import { writerOf } from "./write-view.ts";

/** The model as the engine knows it: only by its schema. */
export type AnyModel = Model & { readonly neds: Readonly<Record<string, object>> };

export function requireNed(device: string, ned: Ned, wanted: string, catalog: Catalog): Ned {
  if (catalog.ned(wanted) !== ned)
    fail(undefined, "wrong-ned", `the Device "${device}" has the NED ${ned.package.name}, not ${wanted}`);
  return ned;
}

const nedChecked = (world: World, device: string, wanted: string): Ned =>
  requireNed(device, nedOfDevice(world, device), wanted, world.catalog);

export function contextIn(world: World, log: Log): Context<AnyModel> {
  return {
    root: viewOf(world.cursor.root) as object,
    log,
    nedOf: (device) => nedOfDevice(world, device).package.name,
    configOf: (device, ned) => viewOf(Cursor.of(world.configOf(device, nedChecked(world, device, ned)))) as never,
  };
}

/** What code's effects need of the process that it runs in. */
interface Outside {
  readonly ask: Ask;
  /** One that has read nothing yet. */
  newWorld(): World;
}

function writtenBy(write: (context: CommitContext<AnyModel>) => unknown, world: World, log: Log): CodeCommit {
  const [resources, devices] = [Draft.of(world.catalog.schema.root), new Map<string, Draft>()];
  const device = (name: string, ned: string): never => {
    const { root } = nedChecked(world, name, ned).schema;
    const draft = devices.get(name) ?? Draft.of(root);
    devices.set(name, draft);
    return writerOf(draft) as never;
  };
  const result = write({ ...contextIn(world, log), edit: writerOf(resources), device });
  if (result instanceof Promise) {
    result.catch(() => {});
    fail(undefined, "code-failed", "the function that writes a commit cannot be asynchronous");
  }
  return {
    resources: storeEdit(resources.toEdit()),
    devices: [...devices].map(([name, draft]) => [name, storeEdit(draft.toEdit())]),
  };
}

export function effectsContext(
  { ask, newWorld }: Outside,
  log: Log,
): Pick<EventContext<AnyModel>, "commit" | "dryRun" | "operate" | "record" | "reread"> {
  return {
    commit: (write, { label, comment, noNetworking } = {}) =>
      void ask("commit", { ...writtenBy(write, newWorld(), log), label, comment, noNetworking }),
    dryRun: (write) => ask("commit", { ...writtenBy(write, newWorld(), log), isDryRun: true }).changes ?? {},
    operate: (operation, target, input = {}) =>
      ask("operate", {
        operation,
        target: Array.isArray(target) ? { devices: target } : { node: cursorOf(target).path },
        input: JSON.parse(JSON.stringify(input)),
      }),
    record(node, write) {
      const cursor = cursorOf(node);
      const tree = Draft.of(newWorld().catalog.schema.root);
      if (cursor.data.schema.schema !== tree.schema.schema)
        fail(undefined, "unsupported", `cannot store operational data at ${cursor.identity}: it is a device's`);
      write(writerOf(tree.enterAt(cursor), "state") as never);
      ask("record", storeEdit(tree.toEdit()));
    },
    reread: () => contextIn(newWorld(), log),
  };
}

export function modificationContext(call: Call, log: Log): Omit<ModificationContext<AnyModel, object>, "operation"> {
  const { world, node, output } = call;
  return {
    ...contextIn(world, log),
    service: viewOf(node) as object,
    device: (name, ned) => writerOf(output.device(name, nedChecked(world, name, ned).schema)) as never,
    apply(name, variables = {}, context) {
      const texts = Object.entries(variables).map(([key, value]) => [key, String(value ?? "")]);
      call.apply(name, Object.fromEntries(texts), context && cursorOf(context));
    },
  };
}

function allocatorFor(member: Member): Allocator {
  const given = (wanted: unknown) => (wanted === undefined ? {} : { wanted: String(wanted) });
  return {
    id: (pool, name, wanted) => Number(member.allocate({ pool, name, type: "id", ...given(wanted) })),
    address: (pool, name, wanted) => member.allocate({ pool, name, type: "address", ...given(wanted) }),
    subnet: (pool, name, length, wanted) => member.allocate({ pool, name, type: "subnet", length, ...given(wanted) }),
  };
}

export function createContext(call: Call, member: Member, log: Log): CreateContext<AnyModel, object, object> {
  return {
    ...modificationContext(call, log),
    stack: writerOf(call.output.services),
    state: writerOf(member.state, "state"),
    properties: member.properties,
    allocate: allocatorFor(member),
    plan({ name, type = "component", states }) {
      const entries = Object.entries(states).map(([state, status]) => ({ name: state, status }));
      const wrong = entries.find(({ status }) => !["reached", "not-reached", "failed"].includes(status));
      if (wrong) fail(undefined, "invalid-value", `a state is reached, not-reached or failed, not ${wrong.status}`);
      member.plan.push({ name: String(name), type: String(type), states: entries });
    },
    wait: (reason) => fail(undefined, "not-ready", String(reason)),
  };
}
