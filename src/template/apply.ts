import type { Cursor } from "../data/cursor.ts";
import type { Edit } from "../data/edit.ts";
import { hasDataChildren, joinKey } from "../data/tree.ts";
import { describeUnknown, schemaOfElement } from "../data/xml/read.ts";
import { fail } from "../text/diagnostic.ts";
import type { Location } from "../text/source.ts";
import { asBoolean } from "../xpath/values.ts";
import { isMountPoint } from "../yang/compile/references.ts";
import { InteriorSchema, type LeafSchema, type SchemaNode } from "../yang/node.ts";
import type { Schema } from "../yang/schema.ts";
import { Draft } from "./draft.ts";
import type { Output } from "./output.ts";
import { Evaluation, type Scope, type TraceEvent, Variables } from "./scope.ts";
import {
  type Arm,
  type DeviceBody,
  type ElementStep,
  elementsIn,
  type Step,
  type Tag,
  type Template,
} from "./syntax.ts";
import { type Device, type Place, Writer } from "./write.ts";

interface TemplateInput {
  /** The service instance, which is the root and the first context node. */
  readonly node: Cursor;
  readonly variables?: Readonly<Record<string, string>>;
  /** The NED of a device; throws where there is none. */
  readonly nedOf: (device: string, at: Location) => { readonly id: string; readonly schema: Schema };
  readonly trace?: ((event: TraceEvent) => void) | undefined;
}

/** A list entry whose keys are still being read. What stands before them waits. */
interface Opening {
  readonly step: ElementStep;
  readonly list: InteriorSchema;
  readonly tag: Tag;
  readonly keys: ReadonlyMap<SchemaNode, string>;
  readonly waiting: readonly (readonly [Step, Scope])[];
}

interface Frame {
  readonly scope: Scope;
  readonly place: Place;
  readonly opening?: Opening | undefined;
}

/** The steps still to run in an element: a key may run them once for each of its values. */
interface Rest {
  readonly steps: readonly Step[];
  readonly index: number;
  readonly variables?: Variables;
  readonly next?: Rest;
}

const withScope = (frame: Frame, change: Partial<Scope>): Frame => ({ ...frame, scope: { ...frame.scope, ...change } });

/** Of NSO's own list of devices, a template writes only the way to a device's configuration. */
export const isWritable = ({ path }: SchemaNode): boolean =>
  !/^\/tailf-ncs:devices\/(?!device(?:\/name|\/config)?$)[^:]*$/.test(path);

export const NOT_WRITABLE = "a template can only write services, data, and configuration under /devices/device/config";

class Run {
  /** None for a device template, which stays on one device. */
  readonly #output: Output | undefined;
  readonly #skipsForeign: boolean;
  readonly #input: TemplateInput;
  readonly #evaluation: Evaluation;
  readonly #writer: Writer;
  readonly #saved = new Map<string, Scope>();

  constructor(input: TemplateInput, output: Output | undefined, skipsForeign = true) {
    this.#output = output;
    this.#skipsForeign = skipsForeign;
    this.#input = input;
    this.#evaluation = new Evaluation(input.trace);
    this.#writer = new Writer(this.#evaluation);
  }

  body(steps: readonly Step[], frame: Frame, onText?: (step: Step & { kind: "text" }, scope: Scope) => void): void {
    this.#run({ steps, index: 0 }, withScope(frame, { variables: frame.scope.variables.inner() }), onText);
  }

  #run(start: Rest, first: Frame, onText?: Parameters<Run["body"]>[2]): void {
    let frame = first;
    let rest: Rest | undefined = start;
    while (rest) {
      const step: Step | undefined = rest.steps[rest.index];
      if (!step) {
        rest = rest.next;
        if (rest?.variables) frame = withScope(frame, { variables: rest.variables });
        continue;
      }
      rest = { ...rest, index: rest.index + 1 };
      this.#evaluation.spend(step.at);
      const { opening, scope } = frame;
      const keyIn = (element: ElementStep): LeafSchema | undefined =>
        opening?.list.keys.find((key) => key.name === element.name && !opening.keys.has(key));
      const key = step.kind === "element" && keyIn(step);

      if (key && opening) {
        this.#key(step, key, opening, frame, rest);
        return;
      }
      if (step.kind === "if") {
        const arm = step.arms.find((each) => this.#passes(each, frame));
        rest = { steps: arm?.body ?? [], index: 0, next: { ...rest, variables: scope.variables } };
        frame = withScope(frame, { variables: scope.variables.inner() });
      } else if (
        opening &&
        (step.kind === "copy-tree" || elementsIn([step]).length > 0) &&
        !elementsIn([step]).some(keyIn)
      ) {
        frame = { ...frame, opening: { ...opening, waiting: [...opening.waiting, [step, scope]] } };
      } else frame = this.#step(step, frame, onText) ?? frame;
    }
  }

  #passes({ test, at }: Arm, { scope, place }: Frame): boolean {
    if (test.kind === "else") return true;
    if (test.kind === "xpath") return asBoolean(this.#evaluation.value(test.expression, scope, at, "if"));
    const id = place.device?.ned().id ?? fail(at, "template-syntax", "a test of the NED must stand inside a device");
    this.#evaluation.trace?.({ at, action: `if the NED is ${test.text}`, result: `${test.matches(id)}, it is ${id}` });
    return test.matches(id);
  }

  /** Gives the frame for the steps that follow, where this one changes it. */
  #step(step: Exclude<Step, { kind: "if" }>, frame: Frame, onText: Parameters<Run["body"]>[2]): Frame | undefined {
    const { scope, place } = frame;
    const evaluation = this.#evaluation;
    switch (step.kind) {
      case "element":
        return void this.#element(step, frame);
      case "text":
        return void (
          onText ?? fail(step.at, "template-syntax", `${place.draft.schema.name || "the template"} cannot hold text`)
        )(step, scope);
      case "set":
        return void evaluation.assign(step.assignment, scope, step.at);
      case "foreach":
        for (const node of evaluation.nodes(step.nodes, scope, step.at, "foreach"))
          this.body(step.body, withScope(frame, { node, current: node }), onText);
        return undefined;
      case "for": {
        const loop = withScope(frame, { variables: scope.variables.inner() });
        if (step.start) evaluation.assign(step.start, loop.scope, step.at);
        while (asBoolean(evaluation.value(step.test, loop.scope, step.at, "for"))) {
          evaluation.spend(step.at, 10);
          this.body(step.body, loop, onText);
          if (step.next) evaluation.assign(step.next, loop.scope, step.at);
        }
        return undefined;
      }
      case "copy-tree":
        if (onText) return void onText({ kind: "text", at: step.at, value: [step.node] }, scope);
        return void this.#writer.copy(evaluation.node(step.node, scope, step.at, step.kind).data, place.draft, step.at);
      case "set-context-node": {
        const node = evaluation.node(step.node, scope, step.at, step.kind);
        return withScope(frame, { node, current: node });
      }
      case "set-root-node":
        return withScope(frame, {
          root: evaluation.node(step.node, { ...scope, root: this.#input.node.root }, step.at, step.kind),
        });
      case "save-context":
        evaluation.trace?.({ at: step.at, action: `save-context ${step.name}`, context: scope.node.identity });
        return void this.#saved.set(step.name, scope);
      case "switch-context": {
        const { node, root, current } =
          this.#saved.get(step.name) ?? fail(step.at, "unknown-context", `no context has been saved as ${step.name}`);
        evaluation.trace?.({ at: step.at, action: `switch-context ${step.name}`, result: node.identity });
        return withScope(frame, { node, root, current });
      }
    }
  }

  #schemaOf(step: ElementStep, { draft, device }: Place): SchemaNode | undefined {
    const schema = schemaOfElement(draft.schema, step);
    const isOnDevice = draft.schema.schema !== this.#output?.services.schema.schema;
    if (schema && !isOnDevice && (!isWritable(schema) || (device && schema.module.name !== "tailf-ncs")))
      fail(step.at, "unsupported", `${schema.path}: ${NOT_WRITABLE}`);
    if (schema)
      return schema.isConfig ? schema : fail(step.at, "unknown-element", `${schema.name} is state, not configuration`);
    // A device template may leave namespaces out, so there an element with none is this device's.
    const mayBeForeign = this.#skipsForeign && (this.#output !== undefined || step.namespace !== "");
    if (isOnDevice && mayBeForeign && !draft.schema.schema.modules.byNamespace.has(step.namespace)) {
      return void this.#evaluation.trace?.({
        at: step.at,
        action: `skip <${step.name}>`,
        result: `${device?.name} does not have ${step.namespace}`,
      });
    }
    return fail(step.at, "unknown-element", describeUnknown(draft.schema, step));
  }

  #element(step: ElementStep, { scope, place }: Frame): void {
    const schema = this.#schemaOf(step, place);
    if (!schema) return;
    this.#writer.begin(step);
    const tag = step.tag ?? place.tag;
    const inner = { ...place, tag: step.childTag ?? place.tag };

    if (tag === "delete" && (!schema.isMultiple || step.body.length === 0)) this.#writer.delete(step, schema, place);
    else if (!hasDataChildren(schema)) {
      if (schema instanceof InteriorSchema) return;
      for (const text of this.#valuesOf(step, schema, { scope, place }))
        this.#writer.set(step, schema, text, tag, place, scope);
    } else if (schema.kind === "list") {
      this.body(step.body, { scope, place: inner, opening: { step, list: schema, tag, keys: new Map(), waiting: [] } });
    } else {
      const mounted = place.device && isMountPoint(schema) ? this.#draftOf(place.device) : undefined;
      const draft = mounted ?? this.#writer.enter(step, schema, undefined, tag, place, scope);
      if (tag === "replace") mounted?.replaceAll();
      if (draft) this.body(step.body, { scope, place: { ...inner, draft } });
    }
  }

  /** Each piece of text gives a leaf-list its entries. In a leaf, the pieces around instructions make one value. */
  #valuesOf({ body }: ElementStep, { isMultiple }: SchemaNode, frame: Frame): string[] {
    const pieces: string[][] = [];
    this.body(body, frame, ({ value, at }, scope) =>
      pieces.push(this.#evaluation.yields(value, scope, at).map(({ text }) => text)),
    );
    if (isMultiple) return pieces.flat();
    return pieces.some((texts) => texts.length > 0) || body.length === 0
      ? [pieces.map(([first = ""]) => first).join("")]
      : [];
  }

  #draftOf({ name, ned }: Device): Draft | undefined {
    return this.#output?.device(name, ned().schema);
  }

  /** A key that selects nodes makes an entry for each, and moves the context to the leaf's parent. */
  #key(step: ElementStep, key: LeafSchema, opening: Opening, frame: Frame, rest: Rest): void {
    const onValue = (text: string, from: Cursor | undefined): void => {
      const keys = new Map(opening.keys).set(key, this.#writer.canonical(step, key, text));
      const node = (from?.schema.kind === "leaf" ? from.parent : from) ?? frame.scope.node;
      if (this.#evaluation.trace && node.identity !== frame.scope.node.identity)
        this.#evaluation.trace({ at: step.at, action: "move the context", result: node.identity });
      const moved = {
        ...withScope(frame, { node, variables: frame.scope.variables.inner() }),
        opening: { ...opening, keys },
      };
      const next = keys.size < opening.list.keys.length ? moved : this.#open(moved.opening, moved);
      if (next) this.#run(rest, next);
    };
    if (step.body.length === 0) onValue("", undefined);
    this.body(step.body, { scope: frame.scope, place: frame.place }, ({ value, at }, scope) => {
      for (const { text, from } of this.#evaluation.yields(value, scope, at)) onValue(text, from);
    });
  }

  #open({ step, list, tag, keys, waiting }: Opening, { scope, place }: Frame): Frame | undefined {
    const key = joinKey(list.keys.map((leaf) => keys.get(leaf) ?? ""));
    if (tag === "delete") return void this.#writer.delete(step, list, place, key);
    const isDevice = !place.device && list.path === "/tailf-ncs:devices/device";
    const device = isDevice ? { name: key, ned: () => this.#input.nedOf(key, step.at) } : place.device;
    const draft = this.#writer.enter(step, list, key, tag, place, scope);
    if (!draft) return undefined;
    const inner = { ...place, device, draft };
    const inside = (outer: Scope): Scope =>
      isDevice ? { ...outer, variables: new Variables([["DEVICE", key]], outer.variables) } : outer;
    for (const [early, itsScope] of waiting) this.body([early], { scope: inside(itsScope), place: inner });
    return { scope: inside(scope), place: inner };
  }
}

export function applyTemplate({ name, body }: Template, output: Output, input: TemplateInput): void {
  const { node } = input;
  const variables = new Variables(Object.entries({ ...input.variables, TEMPLATE_NAME: name }));
  new Run(input, output).body(body, {
    scope: { node, root: node, current: node, variables },
    place: { draft: output.services, tag: "merge" },
  });
}

/** Runs a device template. The input's node is the top of the device's configuration. */
export function applyToDevice(
  { steps, tag, isForAnyNed = false }: DeviceBody,
  device: Device,
  input: Omit<TemplateInput, "nedOf">,
): Edit {
  const [{ node }, draft] = [input, Draft.of(device.ned().schema.root)];
  const variables = new Variables(Object.entries({ ...input.variables, DEVICE: device.name }));
  if (tag === "replace") draft.replaceAll();
  new Run({ ...input, nedOf: device.ned }, undefined, isForAnyNed).body(steps, {
    scope: { node, root: node, current: node, variables },
    place: { draft, tag, device },
  });
  return draft.toEdit();
}
