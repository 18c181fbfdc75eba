import { type Static, Type } from "@sinclair/typebox";
import { statusWith, texts } from "../../crd/definition.ts";
import type { GroupFacts } from "../../fastmap/inventory.ts";
import { fail } from "../../text/diagnostic.ts";
import type { Managed } from "../resource.ts";
import { labelSelector, selects } from "../selector.ts";
import { ownKind } from "./own.ts";

const spec = Type.Object(
  {
    devices: texts("Devices, by their names in the models."),
    groups: texts("Other DeviceGroups, whose members it has too."),
    selector: Type.Optional(labelSelector("Further Devices, by their labels.")),
  },
  { description: "Its members: all that any of these fields names." },
);

const status = statusWith({ members: texts("Every device in it, those of its groups included.") });

export type DeviceGroup = Managed<Static<typeof spec>, Static<typeof status>>;

export const DEVICE_GROUPS = ownKind<DeviceGroup>({
  kind: "DeviceGroup",
  plural: "devicegroups",
  namespaced: true,
  description: "A named set of Devices, for Actions to work on and for templates to read.",
  spec,
  status,
  columns: [],
});

/** The groups and devices of one namespace. */
export interface Directory {
  group(name: string): DeviceGroup["spec"] | undefined;
  devices(): readonly { readonly name: string; readonly labels?: Readonly<Record<string, unknown>> | undefined }[];
}

/** The devices that a group names itself. */
function directMembersOf(
  { devices = [], selector }: DeviceGroup["spec"],
  directory: Pick<Directory, "devices">,
): string[] {
  const selected = selector ? directory.devices().filter(({ labels }) => selects(selector, labels)) : [];
  return [...new Set([...devices, ...selected.map(({ name }) => name)])].sort();
}

export const factsOfGroup = (
  name: string,
  spec: DeviceGroup["spec"] | undefined,
  directory: Pick<Directory, "devices">,
): GroupFacts => ({
  name,
  devices: directMembersOf(spec ?? {}, directory),
  groups: spec?.groups ?? [],
});

/** Throws an InputError where a group is missing, or is in itself. */
export function membersOf(group: DeviceGroup["spec"], directory: Directory): string[] {
  const [members, done] = [new Set<string>(), new Set<string>()];
  const visit = (spec: DeviceGroup["spec"], above: readonly string[]): void => {
    for (const member of directMembersOf(spec, directory)) members.add(member);
    for (const name of spec.groups ?? []) {
      if (above.includes(name))
        fail(undefined, "cycle", `the DeviceGroup ${name} is in itself: ${[...above, name].join(" > ")}`);
      if (done.has(name)) continue;
      visit(directory.group(name) ?? fail(undefined, "group-not-found", `there is no DeviceGroup "${name}"`), [
        ...above,
        name,
      ]);
      done.add(name);
    }
  };
  visit(group, []);
  return [...members].sort();
}
