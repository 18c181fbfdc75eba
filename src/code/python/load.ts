import { editIn, formatOf, NCS_NAMESPACE } from "../../data/config-file.ts";
import { type Edit, noMarks } from "../../data/edit.ts";
import { readJson } from "../../data/json/read.ts";
import type { Path } from "../../data/path.ts";
import { readXml } from "../../data/xml/read.ts";
import { NETCONF } from "../../drivers/netconf/protocol.ts";
import { fail, InputError } from "../../text/diagnostic.ts";
import { parseJson } from "../../text/json.ts";
import type { Source } from "../../text/source.ts";
import { elementsOf, fieldOf, isElement, parseXmlFragment, type XmlElement } from "../../text/xml.ts";
import type { InteriorSchema } from "../../yang/node.ts";
import type { Workspace } from "./workspace.ts";

const [DEVICES, DEVICE, CONFIG] = ["tailf-ncs:devices", "tailf-ncs:device", "tailf-ncs:config"];
const WRAPPER_NAMESPACES = ["http://tail-f.com/ns/config/1.0", NETCONF];

function write(space: Workspace, path: Path, edit: Edit, replaces: boolean): void {
  // What is replaced is each top-level node, or entry, that the text has.
  const marks = edit.marks ?? noMarks();
  for (const [id, node] of replaces ? edit.config.children : []) {
    const replaced = () => ({ operation: "replace" as const, children: new Map() });
    const keys = node.kind === "collection" ? [...node.children.keys()] : undefined;
    marks.children.set(id, keys ? { children: new Map(keys.map((key) => [key, replaced()])) } : replaced());
  }
  space.add(path, { config: edit.config, marks });
}

/** The way to a device's configuration is walked here, since that has a schema of its own. */
function loadXml(space: Workspace, path: Path, elements: readonly XmlElement[], replaces: boolean): void {
  const next =
    path[0] === DEVICES || path.length === 0 ? { 0: "devices", 1: "device", 3: "config" }[path.length] : undefined;
  const own: XmlElement[] = [];
  for (const element of elements) {
    const { name, namespace } = element;
    const inner = (below: Path, children = elementsOf(element)): void => loadXml(space, below, children, replaces);
    requirePlain(element);
    if (name === next && namespace === NCS_NAMESPACE)
      if (name === "device")
        inner(
          [...path, DEVICE, fieldOf(element, "name")],
          elementsOf(element).filter((each) => each.name !== "name"),
        );
      else inner([...path, name === "config" ? CONFIG : DEVICES]);
    else if ((name === "config" || name === "data") && [NCS_NAMESPACE, ...WRAPPER_NAMESPACES].includes(namespace))
      inner(path);
    else own.push(element);
  }
  if (own.length === 0) return;
  const schema = space.schemaBelow(path);
  // A document may have the node itself as its root.
  const [only] = own;
  const content = only?.name === schema.name && own.length === 1 && !schema.child(only.name) ? elementsOf(only) : own;
  const { tree, problems } = readXml(schema, content, {
    withState: schema.schema.root === space.schemaBelow([]),
    visit: requirePlain,
  });
  if (problems.length > 0) throw new InputError(problems);
  write(space, path, { config: tree }, replaces);
}

const requirePlain = (element: XmlElement): true =>
  Object.keys(element.attributes).every((attribute) => !/(?:^|:)(?:operation|tags|insert)$/.test(attribute)) ||
  fail(element, "unsupported", "a load only merges or replaces; for other operations use maagic or a template");

function editFrom(schema: InteriorSchema, source: Source): Edit {
  if (schema.kind === "root") return editIn(schema.schema, source);
  if (formatOf(source) === "cli")
    fail(undefined, "unsupported", "CLI text can be loaded only at the top of a device's config");
  const { tree, problems } = readJson(schema, parseJson(source).value);
  if (problems.length > 0)
    throw new InputError(problems.map(({ code, message }) => ({ severity: "error", code, message })));
  return { config: tree };
}

/** Loads XML, JSON or a device's CLI text as the children of the node at `path`. */
export function load(space: Workspace, path: Path, source: Source, replaces: boolean): void {
  const at = path[1] === DEVICE && path.length === 3 ? [...path, CONFIG] : path;
  if (formatOf(source) === "xml") loadXml(space, path, parseXmlFragment(source).filter(isElement), replaces);
  else write(space, at, editFrom(space.schemaBelow(at), source), replaces);
}
