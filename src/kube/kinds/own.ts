import { type TSchema, Type } from "@sinclair/typebox";
import type { KindDefinition } from "../../crd/definition.ts";
import type { Resource, ResourceType } from "../resource.ts";

export const GROUP = "yangloom.io";
export const VERSION = "v1alpha1";

/** One definition gives a kind's TypeScript type, its CRD and its offline check. */
type OwnKind<T extends Resource> = ResourceType<T> & KindDefinition & { readonly spec: TSchema };

export const ownKind = <T extends Resource>(definition: Omit<OwnKind<T>, "group" | "version">): OwnKind<T> => ({
  group: GROUP,
  version: VERSION,
  ...definition,
});

/** A map in the form that a structural schema allows. */
export const mapOf = <T extends TSchema>(values: T, description: string) =>
  Type.Unsafe<Record<string, T["static"]>>(Type.Object({}, { additionalProperties: values, description }));

export const immutable = (message: string) => ({ "x-kubernetes-validations": [{ rule: "self == oldSelf", message }] });
