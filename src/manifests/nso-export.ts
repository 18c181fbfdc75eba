import { formatOf, NCS_NAMESPACE, unwrapJson } from "../data/config-file.ts";
import type { JsonPath } from "../data/json/read.ts";
import { isObject } from "../data/json/scalar.ts";
import { schemaOfElement } from "../data/xml/read.ts";
import { type Document, parseJson } from "../text/json.ts";
import type { Source } from "../text/source.ts";
import { elementsOf, fieldOf, isElement, parseXmlFragment, splitName, type XmlElement } from "../text/xml.ts";
import type { InteriorSchema } from "../yang/node.ts";
import type { Schema } from "../yang/schema.ts";

/** NSO's own modules that are imported, by name. */
const NAMESPACES: Readonly<Record<string, string>> = {
  "tailf-ncs": NCS_NAMESPACE,
  "tailf-configuration-policy": "http://tail-f.com/yang/configuration-policy",
};

/** All that a whole export has of NSO's own, by namespace or by name: also users, rights, kickers, SNMP and so on. */
const NSO_MODULE =
  /^(?:http:\/\/tail-f\.com\/(?!.*example)|tailf-)|(?:^|:)ietf-(?:netconf-acm|subscribed-notifications)$|-MIB$/;

/** For a node that is in no package's model. The qualifier is its namespace or its module, if it has one. */
export const isNsoSetting = (name: string, qualifier: string): boolean =>
  qualifier ? NSO_MODULE.test(qualifier) : name === "policy";

export function unwrap(elements: readonly XmlElement[], root: InteriorSchema | undefined): XmlElement[] {
  return elements.flatMap((each) =>
    /^(?:config|data|rpc-reply)$/.test(each.name) && !(root && schemaOfElement(root, each))
      ? unwrap(elementsOf(each), root)
      : [each],
  );
}

/** What NSO has as attributes in XML, it has as annotations in JSON (RFC 7952). */
const attributesIn = (annotations: unknown): Record<string, string> =>
  Object.fromEntries(
    Object.entries(isObject(annotations) ? annotations : {}).map(([name, value]) => [
      splitName(name)[1],
      [value].flat().join(" "),
    ]),
  );

/** A template's values are not those of any model, so its JSON can only be read as the XML that it stands for. */
function elementsFromJson({ value, locate }: Document, schemas: readonly Schema[]): XmlElement[] {
  const namespaceOf = (module: string): string | undefined =>
    NAMESPACES[module] ?? schemas.map(({ modules }) => modules.find(module)?.namespace).find(Boolean);
  const convert = (json: Record<string, unknown>, path: JsonPath, outer: string): XmlElement[] =>
    Object.entries(json).flatMap(([member, content]) => {
      const [module, name] = splitName(member);
      const namespace = module ? (namespaceOf(module) ?? module) : outer;
      // Where the NED is not at hand, the element has no namespace, and is later found by its name.
      const xmlns = module && (namespaceOf(module) ?? "");
      return (member.startsWith("@") ? [] : [content].flat()).map((item, index): XmlElement => {
        const here = [...path, member, ...(Array.isArray(content) ? [index] : [])];
        const annotations = isObject(item) ? item["@"] : [json[`@${member}`]].flat()[index];
        const children = isObject(item)
          ? convert(item, here, namespace)
          : [{ kind: "text" as const, text: String(item ?? "") }];
        const attributes = { ...(module && { xmlns }), ...attributesIn(annotations) };
        return {
          ...{ kind: "element", prefix: "", name, namespace, namespaces: {}, attributes, children },
          get source() {
            return locate(here).source;
          },
          get offset() {
            return locate(here).offset;
          },
        } as XmlElement;
      });
    });
  const [json, base] = unwrapJson(value);
  return isObject(json) ? convert(json, base, "") : [];
}

/** The top-level elements of an export, whether it is in XML or in JSON. `schemas` know the modules that JSON names. */
export function elementsIn(source: Source, schemas: readonly Schema[], root?: InteriorSchema): XmlElement[] {
  const format = formatOf(source);
  if (format === "cli") return [];
  return format === "xml"
    ? unwrap(parseXmlFragment(source).filter(isElement), root)
    : elementsFromJson(parseJson(source), schemas);
}

/** Those that are NSO's own. */
export const nsoElementsAmong = (elements: readonly XmlElement[], root?: InteriorSchema): XmlElement[] =>
  elements.filter(({ name, namespace }) =>
    namespace
      ? Object.values(NAMESPACES).includes(namespace)
      : name === "devices" || (name === "policy" && !root?.child(name)),
  );

export const below = (parents: readonly XmlElement[], ...names: string[]): XmlElement[] =>
  names.reduce((level, name) => level.flatMap((each) => elementsOf(each, name)), [...parents]);

/** NSO's attributes, such as `inactive`, come with a prefix or without. */
export const markOf = ({ attributes }: XmlElement, name: string): string | undefined =>
  Object.entries(attributes).find(([each]) => splitName(each)[1] === name)?.[1];

/** What NSO has of each device's configuration, as its top-level elements. */
export function deviceConfigsIn(source: Source, schemas: readonly Schema[]): [string, XmlElement[]][] {
  const devices = nsoElementsAmong(elementsIn(source, schemas)).filter(({ name }) => name === "devices");
  return below(devices, "device").flatMap((device) =>
    elementsOf(device, "config").map((config): [string, XmlElement[]] => [fieldOf(device, "name"), elementsOf(config)]),
  );
}
