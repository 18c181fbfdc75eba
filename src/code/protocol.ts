import { readJson } from "../data/json/read.ts";
import type { JsonObject } from "../data/json/write.ts";
import { writeJson } from "../data/json/write.ts";
import type { Path } from "../data/path.ts";
import type { RenderOptions } from "../fastmap/callback.ts";
import type { Instance } from "../fastmap/instance.ts";
import type { StoredEdit } from "../fastmap/intent.ts";
import type { DeviceFacts, GroupFacts } from "../fastmap/inventory.ts";
import type { Memory } from "../fastmap/member.ts";
import type { Modification, ModificationCallback, ServiceOperation } from "../fastmap/modification.ts";
import type { PoolRequest } from "../fastmap/pool.ts";
import type { Rendering } from "../fastmap/render.ts";
import type { Finding } from "../fastmap/rules.ts";
import type { Catalog } from "../package/catalog.ts";
import type { Kind } from "../package/kinds.ts";
import type { Package } from "../package/package.ts";
import type { Log } from "../sdk/callbacks.ts";
import type { Change } from "../sdk/trees.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { InputError } from "../text/diagnostic.ts";
import type { Source } from "../text/source.ts";
import { formatLocation } from "../text/source.ts";
import type { Frame } from "./bundle.ts";
import type { Effects } from "./effects.ts";
import type { AlarmReport } from "./events.ts";
import type { Migrant, Migrated, Route } from "./migrations.ts";
import type { Hearing, Notice, Registrations } from "./packages.ts";

/** The child reads from the first of these descriptors, and writes to the second. Each message is a line of JSON. */
export const [TO_CHILD, FROM_CHILD] = [3, 4];

/** A job begins no further call of a handler after this long, so that each has its whole time limit. */
export const HEARING_SECONDS = 1;

/** An Instance, with its data as a manifest has it. */
export type SentInstance = Omit<Instance, "kind" | "data"> & { readonly kind: string; readonly data: JsonObject };

export const sendInstance = ({ kind, data, ...rest }: Instance): SentInstance => ({
  ...rest,
  kind: kind.name,
  data: writeJson(data),
});

export function receiveInstance({ kind: name, data, ...rest }: SentInstance, catalog: Catalog): Instance {
  const kind = catalog.kind(name) as Kind;
  return { ...rest, kind, data: readJson(kind.schema, data, { trusted: true }).tree };
}

export type SentPackage = Omit<Package, "files">;

/** With each edit as a DeviceConfig holds it. */
export type Sent<Result> = Omit<Result, "edits"> & { readonly edits: [device: string, StoredEdit][] };

/** What the child does, by name: its arguments and its result. */
export interface Jobs {
  describe(packageName: string): Registrations;
  render(
    instance: SentInstance,
    options: Pick<RenderOptions, "memory" | "isLeaving">,
    traces: boolean,
  ): Sent<Rendering>;
  modify(
    instance: SentInstance,
    callback: ModificationCallback,
    operation: ServiceOperation,
    memory: Memory,
  ): Sent<Modification>;
  validate(instance: SentInstance): Finding[];
  act(instance: SentInstance | null, name: string, input: unknown, user: string): Promise<JsonObject>;
  provide(paths: readonly Path[], user: string): Promise<unknown[]>;
  notify(packageName: string, subscriber: string, notice: Notice, changes: readonly Change[]): Promise<void>;
  migrate(packageName: string, route: Route, kind: string, migrants: readonly Migrant[]): Migrated[];
  /** Makes the first few calls, and gives a message for each that has thrown. */
  hear(packageName: string, hearings: readonly Hearing[]): Promise<{ called: number; failures: string[] }>;
}

/** What the child asks while it does a job. It waits for each answer. */
export interface Questions extends Effects {
  packages(): SentPackage[];
  files(packageName: string): [path: string, Source][];
  device(name: string): DeviceFacts | undefined;
  devices(): DeviceFacts[];
  groups(): GroupFacts[];
  instance(kind: string, address: string): SentInstance | undefined;
  instances(kind: string): SentInstance[];
  /** As much of a resource's `config false` nodes as the job may see. */
  operational(kind: string, address: string): JsonObject | undefined;
  config(device: string): JsonObject;
  state(device: string, top: string): JsonObject | undefined | Promise<JsonObject>;
  allocate(request: PoolRequest): string;
  liveStatus(device: string, filter: string): Promise<string>;
}

export type Ask = <Name extends keyof Questions>(
  name: Name,
  ...args: Parameters<Questions[Name]>
) => Awaited<ReturnType<Questions[Name]>>;

export type LogLevel = keyof Log;

export type SentError = readonly Pick<Diagnostic, "code" | "message">[];

export interface Order {
  readonly job: keyof Jobs;
  readonly args: readonly unknown[];
  readonly seconds: number;
  readonly isDeploying?: boolean | undefined;
}

export interface Answer {
  readonly result?: unknown;
  readonly error?: SentError;
}

/** `reads` are those that the job has made since its last message. */
export type Message = { readonly reads?: readonly string[] } & (
  | { readonly ask: keyof Questions; readonly args: readonly unknown[] }
  | { readonly log: string; readonly level: LogLevel; readonly packageName: string }
  | { readonly alarms: readonly AlarmReport[] }
  | { readonly done: Answer }
  | { readonly killed: "time" | "memory"; readonly frames: readonly Frame[] }
);

/** Places are written out, since their sources do not travel. */
export const sendError = ({ diagnostics }: InputError, place?: string): SentError =>
  diagnostics.map(({ code, message, at }) => {
    const where = at ? formatLocation(at) : code === "not-ready" || code === "vetoed" ? undefined : place;
    return { code, message: where ? `${where}: ${message}` : message };
  });

export const receiveError = (error: SentError): InputError =>
  new InputError(error.map((each) => ({ ...each, severity: "error" })));
