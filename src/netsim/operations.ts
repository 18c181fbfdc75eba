import { applyEdits } from "../data/edit.ts";
import { type Branch, branch } from "../data/tree.ts";
import { writeXml } from "../data/xml/write.ts";
import { MONITORING } from "../drivers/netconf/protocol.ts";
import { elementOf, elementsOf, escapeText, fieldOf, type XmlElement } from "../text/xml.ts";
import { argumentOf } from "../yang/parse/statement.ts";
import type { Schema } from "../yang/schema.ts";
import type { Confirmation } from "./confirmed-commit.ts";
import type { Datastore, StoreName } from "./datastore.ts";
import { editConfig } from "./edit-config.ts";
import { type Features, hasConfirmedCommit, hasNotifications } from "./features.ts";
import { asReported } from "./habits.ts";
import type { EventStreams } from "./notifications.ts";
import { RpcFailure } from "./rpc-failure.ts";
import type { Session } from "./session.ts";
import { applySubtreeFilter } from "./subtree-filter.ts";

interface Request {
  readonly operation: XmlElement;
  readonly session: Session;
  readonly events: EventStreams;
  readonly sessions: ReadonlyMap<number, Session>;
  readonly store: Datastore;
  readonly schema: Schema;
  readonly features: Features;
}

const optionalField = (operation: XmlElement, name: string): string | undefined =>
  elementOf(operation, name) && fieldOf(operation, name);

function storeOf({ operation, store }: Request, role: "source" | "target"): StoreName {
  const name = elementsOf(elementOf(operation, role))[0]?.name;
  if (name && store.has(name)) return name;
  throw new RpcFailure(name ? "invalid-value" : "missing-element", `${role} must be a datastore of this device`);
}

function sourceOf(request: Request): Branch {
  const inline = elementOf(elementOf(request.operation, "source"), "config");
  return inline
    ? editConfig(branch(request.schema.root), inline, "merge")
    : request.store.read(storeOf(request, "source"));
}

function schemaList({ modules }: Schema): string {
  const entries = modules.files.map(({ name, revision, header, owner }) => {
    const namespace = escapeText(argumentOf(header, "namespace") ?? modules.byName.get(owner ?? "")?.namespace ?? "");
    return `<schema><identifier>${name}</identifier><version>${revision}</version><format>yang</format><namespace>${namespace}</namespace><location>NETCONF</location></schema>`;
  });
  return `<netconf-state xmlns="${MONITORING}"><schemas>${entries.join("")}</schemas></netconf-state>`;
}

function data({ operation, features }: Request, tree: Branch, state = ""): string {
  const filter = elementOf(operation, "filter");
  if (filter?.attributes.type === "xpath")
    throw new RpcFailure("operation-not-supported", "only subtree filters are supported");
  const mode = optionalField(operation, "with-defaults");
  if (mode !== undefined && !(features.trimDefaults && mode === "trim"))
    throw new RpcFailure("invalid-value", `this device has no with-defaults mode "${mode}"`);
  const selected = filter ? applySubtreeFilter(tree, filter) : tree;
  return `<data>\n${writeXml(asReported(selected, features))}${state}</data>`;
}

function get(request: Request): string {
  const filter = elementOf(request.operation, "filter");
  const schemas = elementOf(filter, "netconf-state") ? schemaList(request.schema) : "";
  const streams = elementOf(elementOf(filter, "netconf"), "streams") && hasNotifications(request.features);
  const [running, { state }] = [request.store.read("running"), request.store];
  const tree = state ? applyEdits(running, [{ config: state }]) : running;
  return data(request, tree, schemas + (streams ? request.events.listXml : ""));
}

function edit(request: Request): void {
  const { operation, store, session, features } = request;
  const target = storeOf(request, "target");
  if (target === "startup") throw new RpcFailure("invalid-value", "startup is written with copy-config");
  const config = elementOf(operation, "config");
  if (!config) throw new RpcFailure("missing-element", "edit-config needs a config");
  const result = editConfig(store.read(target), config, fieldOf(operation, "default-operation"), features);
  if (fieldOf(operation, "test-option") === "test-only") store.validate(result);
  else store.write(target, result, session.id);
}

function copy(request: Request): void {
  const target = storeOf(request, "target");
  if (elementOf(elementOf(request.operation, "source"), target))
    throw new RpcFailure("invalid-value", "source and target are the same");
  request.store.write(target, sourceOf(request), request.session.id);
}

function deleteConfig(request: Request): void {
  if (storeOf(request, "target") !== "startup") throw new RpcFailure("invalid-value", "only startup can be deleted");
  request.store.write("startup", branch(request.schema.root), request.session.id);
}

function getSchema({ operation, schema }: Request): string {
  const [name, version] = [fieldOf(operation, "identifier"), fieldOf(operation, "version")];
  const file = schema.modules.files.find((each) => each.name === name && (!version || each.revision === version));
  if (!file) throw new RpcFailure("invalid-value", `there is no schema ${name}`);
  return `<data xmlns="${MONITORING}">${escapeText(file.source.text)}</data>`;
}

function withCandidate({ store }: Request): Datastore {
  if (store.writable !== "candidate") throw new RpcFailure("operation-not-supported", "this device has no candidate");
  return store;
}

function withConfirmedCommit({ store, features }: Request): Datastore {
  if (hasConfirmedCommit(store, features)) return store;
  throw new RpcFailure("operation-not-supported", "this device has no confirmed commit");
}

function confirmationOf(operation: XmlElement): Confirmation {
  const text = optionalField(operation, "confirm-timeout") ?? "600";
  const seconds = /^\+?\d+$/.test(text) ? Number(text) : 0;
  if (seconds < 1 || seconds >= 2 ** 32)
    throw new RpcFailure("invalid-value", "confirm-timeout must be a number of seconds, from 1 to 4294967295");
  return { timeoutMs: seconds * 1000, persist: optionalField(operation, "persist") };
}

function commit(request: Request): void {
  const { operation, session } = request;
  const confirmed = elementOf(operation, "confirmed") && confirmationOf(operation);
  const store = confirmed ? withConfirmedCommit(request) : withCandidate(request);
  store.commit(session.id, { confirmed, persistId: optionalField(operation, "persist-id") });
}

function cancelCommit(request: Request): void {
  withConfirmedCommit(request).cancelCommit(request.session.id, optionalField(request.operation, "persist-id"));
}

function subscribe({ operation, session, features, events }: Request): void {
  if (!hasNotifications(features)) throw new RpcFailure("operation-not-supported", "this device has no notifications");
  events.subscribe(operation, session.id, (message) => session.send(message));
}

function killSession({ operation, session, sessions }: Request): void {
  const victim = sessions.get(Number(fieldOf(operation, "session-id")));
  if (!victim || victim === session)
    throw new RpcFailure("invalid-value", "session-id must be that of another session");
  victim.end();
}

/** Each gives the content of its reply, or nothing for `<ok/>`. */
export const OPERATIONS = new Map<string, (request: Request) => unknown>([
  ["get-config", (request) => data(request, request.store.read(storeOf(request, "source")))],
  ["get", get],
  ["edit-config", edit],
  ["copy-config", copy],
  ["delete-config", deleteConfig],
  ["validate", (request) => void request.store.validate(sourceOf(request))],
  ["commit", commit],
  ["cancel-commit", cancelCommit],
  ["discard-changes", (request) => withCandidate(request).discard(request.session.id)],
  ["lock", (request) => request.store.lock(storeOf(request, "target"), request.session.id)],
  ["unlock", (request) => request.store.unlock(storeOf(request, "target"), request.session.id)],
  ["get-schema", getSchema],
  ["create-subscription", subscribe],
  ["kill-session", killSession],
  ["close-session", ({ session }) => session.end()],
]);
