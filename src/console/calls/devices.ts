import { outputsOf } from "../../client/actions.ts";
import { schemaOfNed } from "../../client/history.ts";
import { readJson } from "../../data/json/read.ts";
import { formatKey } from "../../data/path.ts";
import { childrenOf, type DataNode, inSchemaOrder, isKeyLeaf, isStructural } from "../../data/tree.ts";
import { ownersOf } from "../../fastmap/blame.ts";
import { loadEdit } from "../../fastmap/intent.ts";
import { Claims, claimOf } from "../../fastmap/ownership.ts";
import { ALARMS } from "../../kube/kinds/alarm.ts";
import { DEVICES, type Device, modelNameOf } from "../../kube/kinds/device.ts";
import { DEVICE_CONFIGS, type DeviceConfig, ownerNameOf } from "../../kube/kinds/device-config.ts";
import { devicesOf, isOpen, phaseOf, TRANSACTIONS } from "../../kube/kinds/transaction.ts";
import { shown } from "../../text/concealed.ts";
import { fail } from "../../text/diagnostic.ts";
import { digestOf } from "../../text/digest.ts";
import type { View } from "../view.ts";
import { alarmRowOf, alarmsIn } from "./alarms.ts";
import { byName, call, matcherOf, maybe, named, ranged, rowsOf, stateOf, text } from "./call.ts";
import { type Outline, treeRange, treeRowsOf } from "./tree.ts";

interface Placed {
  readonly node: DataNode;
  readonly key: string;
  readonly claims: Claims | undefined;
}

const rowOf = (device: Device) => ({
  name: modelNameOf(device),
  ned: device.spec.ned,
  address: device.spec.lowerCluster
    ? "a lower cluster"
    : [device.spec.address, device.spec.port].filter(Boolean).join(":"),
  verdict: stateOf(device),
  drift: device.status?.drift?.summary,
});

async function requireDevice(view: View, name: string): Promise<[Device, DeviceConfig[]]> {
  const device = (await view.all(DEVICES)).find((each) => modelNameOf(each) === name);
  const configs = (await view.allIfAllowed(DEVICE_CONFIGS)).filter(
    ({ spec, status }) => spec.device === name && status?.committed,
  );
  return [device ?? fail(undefined, "not-found", `there is no Device "${name}" in ${view.api.namespace}`), configs];
}

/** A list has a row of its own, so that its entries can stay closed. */
async function outlineOf(view: View, device: Device, configs: readonly DeviceConfig[]): Promise<Outline<Placed>> {
  const [name, schema, claims] = [
    modelNameOf(device),
    schemaOfNed(await view.catalog(), device.spec.ned),
    new Claims(),
  ];
  const outputs = await outputsOf(view.api, {
    operation: "show-config",
    target: { devices: [name] },
    input: { format: "json" },
  });
  const { tree } = readJson(schema.root, JSON.parse(outputs.get(name)?.output || "{}"), { trusted: true });
  for (const config of configs) {
    const { edit } = loadEdit(schema, config.status?.committed ?? {}, { trusted: true });
    claims.add({ ...edit, owner: ownerNameOf(config), priority: 0, sequence: 0 }, claimOf(edit));
  }
  return {
    root: { node: tree, key: "", claims },
    childrenOf({ node, claims }) {
      const children = [...childrenOf(node)].flatMap(([key, child]) =>
        isKeyLeaf(child) ? [] : { node: child, key, claims: claims?.below(key), schema: child.schema },
      );
      return node.kind === "branch" ? inSchemaOrder(node.schema, children) : children;
    },
    labelOf: ({ node, key }) =>
      node.schema.isMultiple && node.kind !== "collection"
        ? node.schema.name + formatKey(node.schema, key)
        : node.schema.memberName,
    valueOf: ({ node }) => (node.kind === "leaf" && !node.schema.isMultiple ? shown(node.value) : undefined),
    describe: ({ node, claims }) => ({
      notes: isStructural(node)
        ? []
        : ownersOf(node, claims, (owner) => owner)
            .sort()
            .slice(0, 20),
      hasChildren: childrenOf(node).size > (node.kind === "branch" ? node.schema.keys.length : 0),
    }),
  };
}

export const DEVICE_CALLS = {
  devices: call({ ...ranged, state: maybe }, async (input, view) => {
    const matches = matcherOf(input.search);
    const rows = (await view.all(DEVICES))
      .sort(byName)
      .map(rowOf)
      .filter(
        ({ name, ned, address, verdict, drift }) =>
          (!input.state || input.state === verdict.state || (input.state === "drifted" && drift)) &&
          matches(name, ned, address, verdict.reason),
      );
    return rowsOf(rows, input, (row) => row);
  }),

  device: call(named, async ({ name }, view) => {
    const [device, configs] = await requireDevice(view, name);
    const [latest] = (await view.allIfAllowed(TRANSACTIONS))
      .filter((each) => (!isOpen(each) || phaseOf(each) === "AwaitingConfirmation") && devicesOf(each).includes(name))
      .sort((a, b) => b.spec.sequence - a.spec.sequence);
    const alarms = alarmsIn(await view.allIfAllowed(ALARMS)).filter(
      ({ spec, status }) => spec.device === name && !status.cleared,
    );
    return {
      ...rowOf(device),
      description: device.spec.description,
      intents: configs.length,
      alarms: alarms.map(alarmRowOf),
      /** Differs when what the device is expected to hold, or its drift, may have changed. */
      version: digestOf([
        latest?.metadata.name,
        latest && phaseOf(latest),
        device.metadata.generation,
        device.status?.drift,
      ]),
    };
  }),

  config: call({ ...named, version: text, ...treeRange }, async (input, view) => {
    const [device, configs] = await requireDevice(view, input.name);
    return treeRowsOf(
      await view.kept(`config/${input.name}`, input.version, () => outlineOf(view, device, configs)),
      input,
    );
  }),
};
