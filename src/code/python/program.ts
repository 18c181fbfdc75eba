import type { Cursor } from "../../data/cursor.ts";
import { type Branch, branch, childrenOf, isKeyLeaf } from "../../data/tree.ts";
import { type ModelAction, parametersOf } from "../../fastmap/actions.ts";
import type { Call } from "../../fastmap/callback.ts";
import type { Member } from "../../fastmap/member.ts";
import type { Finding } from "../../fastmap/rules.ts";
import type { World } from "../../fastmap/world.ts";
import { pythonClassesOf, pythonFilesOf } from "../../package/components.ts";
import type { Package } from "../../package/package.ts";
import type { Log } from "../../sdk/callbacks.ts";
import type { Change } from "../../sdk/trees.ts";
import type { Callback } from "../../template/syntax.ts";
import type { Notice, Registrations } from "../packages.ts";
import { changeForPython } from "./changes.ts";
import { Interpreter } from "./interpreter.ts";
import { Names } from "./names.ts";
import { parametersIn, type Reach, Session, type Setting } from "./session.ts";
import { typed, withPrefix } from "./values.ts";
import { type Drafts, draftsOf } from "./workspace.ts";

/** What the process around gives Python. */
export interface PythonHost extends Reach {
  /** Of the job at hand. */
  readonly secondsLeft: () => number;
  /** Whether what a service renders now is to reach devices. */
  readonly isDeploying: () => boolean;
}

type PythonRegistrations = Pick<Registrations, "services" | "actions" | "validations" | "subscribers">;

interface Running {
  readonly interpreter: Interpreter;
  readonly names: Names;
  readonly registrations: PythonRegistrations;
}

/** The callbacks of a staged service share them. */
const draftsByMember = new WeakMap<Member, Drafts>();

function draftsFor({ world, output, node }: Call, member: Member, isGone: boolean): Drafts {
  const drafts = draftsByMember.get(member) ?? { ...draftsOf(world.catalog.schema.root), output };
  draftsByMember.set(member, drafts);
  // An ancestor that is no resource yet would otherwise be missing.
  if (!isGone) drafts.own.enterAt(node);
  else if (node.parent)
    drafts.own.enterAt(node.parent).delete(node.schema, node.schema.isMultiple ? node.key : undefined);
  return drafts;
}

/** One package's Python. Its interpreter is started when it is needed, and again when it has died. */
export class PythonProgram {
  readonly #content: Package;
  readonly #host: PythonHost;
  readonly #log: Log;
  #running: Running | undefined;

  constructor(content: Package, log: Log, host: PythonHost) {
    this.#content = content;
    this.#log = log;
    this.#host = host;
  }

  get registrations(): PythonRegistrations {
    return this.#started().registrations;
  }

  /** Says whether it has this callback. */
  call(callback: Callback, call: Call, member: Member): boolean {
    const { world, node, kind, stage, variables } = call;
    const session = this.#session({ world, service: { call, member } });
    const drafts = draftsFor(call, member, variables.OPERATION === "delete");
    session.open(callback === "create" ? "create" : "modify", drafts);
    const qualified = (name: string, base: string): string => {
      const { schema } = world.catalog;
      const all = schema.identities.derivedFrom([`tailf-ncs:${base}`]).filter((each) => each.endsWith(`:${name}`));
      return withPrefix(schema, all.find((each) => each.startsWith(`${kind.schema.module.name}:`)) ?? all[0] ?? name);
    };
    const properties = this.#order(session, "service", {
      point: kind.servicepoint?.argument,
      callback,
      path: node.path,
      operation: variables.OPERATION ?? null,
      properties: [...member.properties],
      isDryRun: !this.#host.isDeploying(),
      stage: stage
        ? {
            name: stage.name,
            type: qualified(stage.type, "plan-component-type"),
            state: qualified(stage.state, "plan-state"),
            variables,
          }
        : null,
    }) as [string, string][] | null;
    if (!properties) return false;
    member.properties.clear();
    for (const property of properties) member.properties.set(...property);
    const state = [...childrenOf(drafts.state.peek(node.path))].filter(([, child]) => !isKeyLeaf(child));
    member.state.add({ config: branch(kind.schema, new Map(state)) });
    return true;
  }

  validate(point: string, node: Cursor, world: World): Finding[] {
    const session = this.#session({ world });
    session.open("read");
    const value = node.value === undefined ? null : typed(node.schema, node.value);
    const findings = this.#order(session, "validate", { point, path: node.path, value }) as Finding[];
    return findings.map((each) => ({ ...each, message: `${node.identity}: ${each.message}` }));
  }

  act(action: ModelAction, given: Cursor, user: string): unknown {
    const session = this.#session({ world: this.#host.newWorld(), reach: this.#host });
    session.open("write");
    const path = [...(given.parent?.path ?? []), action.schema.id];
    const [input, output] = [
      [...path, parametersOf(action, "input").id],
      [...path, parametersOf(action, "output").id],
    ];
    const handle = session.memory(output);
    session.space(handle).add(input, { config: given.data as Branch });
    this.#order(session, "act", { point: action.point, path, handle, user });
    return parametersIn(session.space(handle), output);
  }

  notify(name: string, notice: Notice, changes: readonly Change[], world: World): void {
    const session = this.#session({ world, reach: notice === "changed" ? this.#host : undefined });
    session.open("read");
    this.#order(session, "notify", { name, notice, changes: changes.map((each) => changeForPython(each, world)) });
  }

  #session(setting: Omit<Setting, "content" | "names">): Session {
    return new Session({ ...setting, content: this.#content, names: this.#started().names });
  }

  #started(): Running {
    if (this.#running?.interpreter.isAlive) return this.#running;
    const [content, world] = [this.#content, this.#host.newWorld()];
    const [interpreter, names] = [new Interpreter(content.name, this.#log), new Names(world.catalog.schema.root)];
    const classes = pythonClassesOf(content);
    const folders = pythonFilesOf(content, world.catalog.packages);
    try {
      const session = new Session({ content, names, world });
      const registrations = this.#order(session, "load", { folders, classes }, interpreter) as PythonRegistrations;
      this.#running = { interpreter, names, registrations };
      return this.#running;
    } catch (error) {
      interpreter.stop();
      throw error;
    }
  }

  #order(session: Session, order: string, args: object, interpreter = this.#started().interpreter): unknown {
    return interpreter.order(order, args, this.#host.secondsLeft(), (...question) => session.answer(...question));
  }
}
