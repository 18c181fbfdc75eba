import type { AlarmState, Alarms, Notification, NotificationFilter } from "./events.ts";
import type { Migrations } from "./migrations.ts";
import type { Change, Data, Value, Writer } from "./trees.ts";

/** What `yangloom package types` writes for a package. */
export interface Model {
  /** All services and data, and the list of devices. */
  readonly root: object;
  /** Each NED's configuration, by its Package's name. */
  readonly neds: object;
  /** By servicepoint. */
  readonly services: Readonly<
    Record<string, { readonly config: object; readonly state: object; readonly stages: object }>
  >;
  /** By actionpoint, or else by name. An RPC has no target. */
  readonly actions: Readonly<
    Record<string, { readonly target: object | undefined; readonly input: object; readonly output: object }>
  >;
  /** By validation point. */
  readonly validations: Readonly<Record<string, unknown>>;
  /** By callpoint. */
  readonly providers: Readonly<Record<string, { readonly parent: object; readonly data: unknown }>>;
  readonly templates: string;
  readonly alarmTypes: string;
}

export type Log = Readonly<Record<"debug" | "info" | "warn" | "error", (message: string) => void>>;

/** What every callback has. */
export interface Context<M extends Model> {
  /** The resources of the same namespace. A service is rendered again when what it has read changes. */
  readonly root: M["root"];
  readonly log: Log;
  /** The name of the Package that is a device's NED. */
  nedOf(device: string): keyof M["neds"] & string;
  /** What a device is expected to hold. A service does not see its own part of that. */
  configOf<Ned extends keyof M["neds"] & string>(device: string, ned: Ned): M["neds"][Ned];
}

/** Each value is the service's for as long as it asks for it under the same `name`. */
export interface Allocator {
  id(pool: string, name: string, wanted?: number): number;
  address(pool: string, name: string, wanted?: string): string;
  /** As in `192.0.2.4/30`. */
  subnet(pool: string, name: string, length: number, wanted?: string): string;
}

export type StateStatus = "reached" | "not-reached" | "failed";

export interface ModificationContext<M extends Model, Config> extends Context<M> {
  /** On `delete` it has only its keys. */
  readonly service: Config;
  readonly operation: "create" | "update" | "delete";
  /** A device's configuration, to write. It is an error if the device has another NED. */
  device<Ned extends keyof M["neds"] & string>(name: string, ned: Ned): Writer<M["neds"][Ned]>;
  /** Applies a template of the package, in which `/` is `node`, or else the service. */
  apply(template: M["templates"], variables?: Readonly<Record<string, Value | undefined>>, node?: object): void;
}

export interface CreateContext<M extends Model, Config, State>
  extends Omit<ModificationContext<M, Config>, "operation"> {
  /** The same as `root`, to create other services and to write data in. Those come and go with this service. */
  readonly stack: Writer<M["root"]>;
  /** The service's `config false` nodes, which show in its `status.state`. */
  readonly state: Writer<State>;
  /** What is put here is here again at the next render. */
  readonly properties: Map<string, string>;
  readonly allocate: Allocator;
  /** Adds a component to `status.plan`. The service is Ready only once all of its states are reached. */
  plan(component: { name: string; type?: string; states: Readonly<Record<string, StateStatus>> }): void;
  /** Ends the render and leaves the devices as they are, until something that it has read changes. */
  wait(reason: string): never;
}

export interface StageContext<M extends Model, Config, State> extends CreateContext<M, Config, State> {
  readonly component: { readonly type: string; readonly name: string };
  /** Those of the behaviour tree. Templates have them too. */
  readonly variables: Readonly<Record<string, string>>;
}

/** These must give the same result for the same input, and so cannot be asynchronous. */
export interface ServiceCallbacks<M extends Model, Config, State, Stages> {
  /** For a staged service, in place of `create`: by type of component, and then by state. */
  readonly stages?: {
    readonly [Type in keyof Stages]?: {
      readonly [Name in Stages[Type] & string]?: (context: StageContext<M, Config, State>) => undefined;
    };
  };
  /** Says what the service wants. Update and delete are derived. */
  create?(context: CreateContext<M, Config, State>): undefined;
  /** What these two write is never taken back. */
  preModification?(context: ModificationContext<M, Config>): undefined;
  postModification?(context: ModificationContext<M, Config>): undefined;
}

/** `root` and `configOf` are the data as it is now, without what is being written. */
export interface CommitContext<M extends Model> extends Context<M> {
  /** The same as `root`, to create, change and delete resources in. */
  readonly edit: Writer<M["root"]>;
  /** A direct edit of a device, which belongs to no service. */
  device<Ned extends keyof M["neds"] & string>(name: string, ned: Ned): Writer<M["neds"][Ned]>;
}

export interface CommitNotes {
  readonly label?: string;
  readonly comment?: string;
  /** Record the change, and send nothing. */
  readonly noNetworking?: boolean;
}

export interface OperationOutcome {
  readonly hasSucceeded: boolean;
  readonly message: string;
  /** For a check. */
  readonly isInSync?: boolean | undefined;
  /** What it has printed for each device, such as the differences of `compare-config`. */
  readonly texts?: Readonly<Record<string, string>> | undefined;
  /** For `run`, as in a manifest. */
  readonly output?: Readonly<Record<string, unknown>> | undefined;
}

/** What a callback has that need not give the same result each time. An action does all with the rights of its user. */
export interface EventContext<M extends Model> extends Context<M> {
  readonly alarms: Alarms<M["alarmTypes"]>;
  /** Commits what `write` writes, all or nothing. Throws if it fails; with the `code` "conflict" if another has changed that since it was read. */
  commit(write: (context: CommitContext<M>) => void, notes?: CommitNotes): void;
  /** What that would send to each device that it changes. */
  dryRun(write: (context: CommitContext<M>) => void): Readonly<Record<string, { diff: string; native: string }>>;
  /** One of Yangloom's operations, on some devices or on the resource that a node lies in. `run` takes the node that has the action, and `{name, input}`. */
  operate(operation: string, target: readonly string[] | object, input?: object): OperationOutcome;
  /** Stores `config false` nodes below a node of a resource, for good. `State` is that node's generated type of state. */
  record<State extends object>(node: object, write: (state: Writer<State>) => void): void;
  /** `root` and `configOf` go on showing what they first showed. This gives them anew. */
  reread(): Context<M>;
}

export interface NotificationHandler<M extends Model> extends NotificationFilter {
  /** In each device's order, and after a crash perhaps again. If it throws, that is counted, and it goes on with the next. */
  received(context: EventContext<M> & { readonly notification: Notification }): undefined | Promise<void>;
}

/** In `type` and `device`, `*` stands for any text. */
export interface AlarmHandler<M extends Model> {
  readonly type?: string;
  readonly device?: string;
  /** With the alarm as it stands now, so changes in quick succession come as one. */
  changed(context: EventContext<M> & { readonly alarm: AlarmState }): undefined | Promise<void>;
}

interface RequestContext<M extends Model> extends Context<M> {
  /** Who has asked for it. */
  readonly user: string;
  /** Asks a device, with the rights of that user: by a subtree filter, or for a CLI device by a show command. */
  liveStatus(device: string, filter: string): string;
}

export interface ActionContext<M extends Model, Target, Input> extends RequestContext<M>, EventContext<M> {
  readonly target: Target;
  readonly input: Input;
}

export interface ProviderContext<M extends Model, Parent> extends RequestContext<M> {
  /** The nearest configuration above the node. */
  readonly parent: Parent;
  readonly path: string;
  /** The keys of the list entries in that path, outermost first. */
  readonly keys: readonly string[];
}

export interface SubscriberContext<M extends Model> extends Context<M> {
  /** Never empty. */
  readonly changes: readonly Change[];
}

export interface Subscriber<M extends Model> {
  /** XPath from the top. It hears of the nodes that this selects, and of those below them. */
  readonly path: string;
  /** The lowest number is called first. Default: 0. */
  readonly priority?: number;
  /** After the fact, at least once. If it throws, it is called again. */
  changed?(context: SubscriberContext<M> & EventContext<M>): undefined | Promise<void>;
  /** Before a commit sends anything. `veto` refuses that, and so does any error. */
  prepare?(context: SubscriberContext<M> & { veto(reason: string): never }): undefined | Promise<void>;
  /** After `prepare` has agreed to a commit that then failed. */
  abort?(context: SubscriberContext<M>): undefined | Promise<void>;
}

export interface ValidationContext<M extends Model, Node> extends Context<M> {
  /** The node that has the `tailf:validate`, or for a leaf its value. */
  readonly node: Node;
  readonly path: string;
  error(message: string): void;
  warn(message: string): void;
}

type ActionOf<M extends Model, Name extends keyof M["actions"]> = M["actions"][Name];
type Outcome<Output> = Data<Output> | undefined;

type Provided<Node> = Data<{ node: Node }>["node"];

export interface Callbacks<M extends Model> {
  readonly migrations?: Migrations;
  /** Each gives all of its node, or undefined where that is absent. */
  readonly providers?: {
    readonly [Point in keyof M["providers"]]?: (
      context: ProviderContext<M, M["providers"][Point]["parent"]>,
    ) => Provided<M["providers"][Point]["data"]> | Promise<Provided<M["providers"][Point]["data"]>>;
  };
  readonly subscribers?: Readonly<Record<string, Subscriber<M>>>;
  readonly notifications?: Readonly<Record<string, NotificationHandler<M>>>;
  readonly alarms?: Readonly<Record<string, AlarmHandler<M>>>;
  readonly services?: {
    readonly [Point in keyof M["services"]]?: ServiceCallbacks<
      M,
      M["services"][Point]["config"],
      M["services"][Point]["state"],
      M["services"][Point]["stages"]
    >;
  };
  readonly actions?: {
    readonly [Name in keyof M["actions"]]?: (
      context: ActionContext<M, ActionOf<M, Name>["target"], ActionOf<M, Name>["input"]>,
    ) => Outcome<ActionOf<M, Name>["output"]> | Promise<Outcome<ActionOf<M, Name>["output"]>>;
  };
  readonly validations?: {
    readonly [Point in keyof M["validations"]]?: (context: ValidationContext<M, M["validations"][Point]>) => undefined;
  };
}

/** The default export of a package's `src/main.ts`. */
export const definePackage = <M extends Model>(callbacks: Callbacks<M>): Callbacks<M> & { readonly api: 1 } => ({
  ...callbacks,
  api: 1,
});
