import { elementOf, elementsOf, escapeText, fieldOf, textOf, type XmlElement } from "../../text/xml.ts";
import { DeviceError } from "../driver.ts";
import { capability, MONITORING } from "./protocol.ts";
import { quirksOf } from "./quirks.ts";
import type { RpcClient } from "./rpc.ts";

interface ModuleName {
  readonly name: string;
  readonly revision: string;
}

export async function getState(
  rpc: RpcClient,
  top: string,
  namespace: string,
  inner = "",
): Promise<XmlElement | undefined> {
  const { element } = await rpc.call(
    `<get><filter type="subtree"><${top} xmlns="${namespace}">${inner}</${top}></filter></get>`,
  );
  return elementOf(elementOf(element, "data"), top);
}

/** The YANG modules and submodules that a device offers (RFC 6022). */
export async function listSchemas(rpc: RpcClient): Promise<ModuleName[]> {
  const state = await getState(rpc, "netconf-state", MONITORING, "<schemas/>");
  return elementsOf(elementOf(state, "schemas"))
    .filter((schema) => /(?:^|:)yang$/.test(fieldOf(schema, "format")))
    .map((schema) => ({ name: fieldOf(schema, "identifier"), revision: fieldOf(schema, "version") }));
}

export async function getSchema(rpc: RpcClient, { name, revision }: ModuleName): Promise<string> {
  if (quirksOf(rpc.capabilities).crashesOnSchemas?.includes(name))
    throw new DeviceError("DeviceRefused", "asking for it would crash this device");
  const version = revision && `<version>${escapeText(revision)}</version>`;
  const { element } = await rpc.call(
    `<get-schema xmlns="${MONITORING}"><identifier>${escapeText(name)}</identifier>${version}</get-schema>`,
  );
  return `${textOf(elementOf(element, "data")).trim()}\n`;
}

/** By module. Those of YANG 1.0 are in the hello, and those of 1.1 only in the YANG library. */
export async function listFeatures(rpc: RpcClient): Promise<Map<string, string[]>> {
  const features = new Map<string, string[]>();
  for (const announced of rpc.capabilities) {
    const parameters = new URLSearchParams(announced.split("?")[1]);
    const module = parameters.get("module");
    if (module) features.set(module, parameters.get("features")?.split(",") ?? []);
  }
  const library = "urn:ietf:params:xml:ns:yang:ietf-yang-library";
  const sets = rpc.has(capability("yang-library:1.1"))
    ? elementsOf(await getState(rpc, "yang-library", library), "module-set")
    : [rpc.has(capability("yang-library:1.0")) ? await getState(rpc, "modules-state", library) : undefined];
  for (const module of sets.flatMap((set) => elementsOf(set, "module"))) {
    features.set(
      fieldOf(module, "name"),
      elementsOf(module, "feature").map((feature) => textOf(feature).trim()),
    );
  }
  return features;
}
