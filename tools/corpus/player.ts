import { formatConfig, readConfigFile } from "../../src/data/config-file.ts";
import { diff } from "../../src/data/diff.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { type Branch, branch, splitKey } from "../../src/data/tree.ts";
import { annotationFor } from "../../src/kube/annotations.ts";
import { DEVICES } from "../../src/kube/kinds/device.ts";
import { DEVICE_GROUPS } from "../../src/kube/kinds/device-group.ts";
import { apiVersionOf } from "../../src/kube/resource.ts";
import { importData } from "../../src/manifests/import.ts";
import { TestNetwork } from "../../src/testing/index.ts";
import { Diagnostics, InputError } from "../../src/text/diagnostic.ts";
import { readSource } from "../../src/text/files.ts";
import { nameFrom } from "../../src/text/names.ts";
import { type Call, Candidate } from "./candidate.ts";
import { type Comparison, type Configs, compare, valuesIn } from "./compare.ts";
import type { Example } from "./example.ts";
import type { Installation } from "./installation.ts";
import { filesNamed } from "./scripts.ts";
import { COMMIT, CONFIGURE, type Typed } from "./session.ts";

interface Manifest {
  readonly kind: string;
  readonly metadata: { readonly name: string };
}

const OF_NSO_ITSELF = / (?:get-modifications|re-deploy|reactive-re-deploy|un-deploy|(?:deep-)?check-sync|touch)\b/;

/** Plays one session on a network in memory. A dry run is carried out too, and taken back if no commit follows. */
export class Player {
  readonly comparisons: Comparison[] = [];
  /** The servicepoints of the package that have had an instance. */
  readonly rendered = new Set<string>();
  readonly failedActions = new Map<string, unknown>();
  /** Of the services that have been in conflict with earlier ones. */
  readonly priorities = new Map<string, number>();
  /** The most values by which the devices have differed from their baselines. */
  deviceValues = 0;
  readonly #installation: Installation;
  readonly #example: Example;
  readonly #network: TestNetwork;
  #applied = new Map<string, string>();
  #configs: Configs;
  #committed: { readonly tree: Branch; readonly configs: Configs };
  #candidate: Candidate;

  constructor(installation: Installation, example: Example) {
    const { folders, include, devices, catalog } = installation;
    const baselines = Object.fromEntries(devices.map(({ name, baseline }) => [name, formatConfig(baseline, "json")]));
    this.#installation = installation;
    this.#example = example;
    this.#network = new TestNetwork({ packages: folders, include, baselines });
    this.#configs = new Map(devices.map(({ name, baseline }) => [name, baseline]));
    this.#committed = { tree: branch(catalog.schema.root), configs: this.#configs };
    this.#candidate = new Candidate(catalog, this.#committed.tree);
  }

  async play(session: readonly Typed[]): Promise<void> {
    await this.#network.apply(
      ...this.#installation.devices.map(({ name, ned }) => ({
        apiVersion: apiVersionOf(DEVICES),
        kind: DEVICES.kind,
        metadata: { name: nameFrom(name) },
        spec: { name, ned: ned.package.name, address: "127.0.0.1", credentials: { secretName: "none" } },
      })),
    );
    for (const path of this.#example.initialFiles) this.#candidate.load(readSource(path));
    await this.#commit();
    for (const typed of session) {
      await this.#take(typed);
      const comparison = compare(typed, this.#committed.configs, this.#configs);
      if (comparison) this.comparisons.push(comparison);
    }
    await this.#render();
  }

  async #take({ text, isConfiguring }: Typed): Promise<void> {
    if (CONFIGURE.test(text) || /^(?:abort|revert)\b/.test(text))
      this.#candidate = new Candidate(this.#installation.catalog, this.#committed.tree);
    else if (!isConfiguring || OF_NSO_ITSELF.test(text)) return;
    else if (/^commit (?:dry-run|check)/.test(text)) await this.#render();
    else if (COMMIT.test(text)) await this.#commit();
    else if (text.startsWith("load merge "))
      for (const path of filesNamed(text.slice("load merge ".length), this.#example.folder))
        this.#candidate.load(readSource(path));
    else {
      const call = this.#candidate.type(text);
      if (call) await this.#act(call);
    }
  }

  /** An action that is typed amid a configuration may add to it. */
  async #act({ trail, input }: Call): Promise<void> {
    const [name, holder] = [trail.at(-1)?.schema.name ?? "", trail.at(-2)?.schema];
    const kind = holder && this.#installation.catalog.kindAt(holder);
    const keys = trail.flatMap(({ value }) => (value === undefined ? [] : splitKey(value)));
    const target =
      kind?.servicepoint && `${kind.name}/${nameFrom(...(keys.length > 0 ? keys : [kind.name.toLowerCase()]))}`;
    await this.#render();
    await this.#network
      .run(name, { target, input: writeJson(input) })
      .catch((error) => this.failedActions.set(name, error));
    await this.#observe();
  }

  async #commit(): Promise<void> {
    await this.#render();
    this.#committed = { tree: this.#candidate.tree, configs: this.#configs };
  }

  async #render(): Promise<void> {
    const wanted = new Map(
      this.#manifests().map((each) => [`${each.kind}/${each.metadata.name}`, JSON.stringify(each)]),
    );
    const gone = [...this.#applied.keys()].filter((name) => !wanted.has(name));
    const changed = [...wanted].filter(([name, text]) => this.#applied.get(name) !== text).map(([, text]) => text);
    if (gone.length > 0) await this.#network.delete(...gone);
    if (changed.length > 0) await this.#apply(changed.map((text) => JSON.parse(text)));
    this.#applied = wanted;
    if (gone.length + changed.length > 0) await this.#observe();
  }

  /** In NSO the last to write a leaf wins. Here that must be asked for, with a priority. */
  async #apply(manifests: readonly Manifest[]): Promise<void> {
    const idOf = ({ kind, metadata }: Manifest): string => `${kind}/${metadata.name}`;
    const ranked = (each: Manifest): object => {
      const priority = this.priorities.get(idOf(each));
      const annotations = { [annotationFor("priority")]: String(priority) };
      return priority ? { ...each, metadata: { ...each.metadata, annotations } } : each;
    };
    try {
      await this.#network.apply(...manifests.map(ranked));
    } catch (error) {
      if (!(error instanceof InputError && error.code === "conflict")) throw error;
      for (const each of manifests) this.priorities.set(idOf(each), Math.max(0, ...this.priorities.values()) + 1);
      await this.#network.apply(...manifests.map(ranked));
    }
  }

  /** As `yangloom import` makes them. */
  #manifests(): Manifest[] {
    const [{ catalog }, diagnostics] = [this.#installation, new Diagnostics()];
    const text = `<config>${formatConfig(this.#candidate.tree, "xml")}</config>`;
    const manifests = importData([{ name: "input", text }], catalog, diagnostics) as Manifest[];
    diagnostics.throwIfErrors();
    return manifests.filter(({ kind }) => kind === DEVICE_GROUPS.kind || catalog.kind(kind));
  }

  async #observe(): Promise<void> {
    const { devices, catalog, subject } = this.#installation;
    const configs = new Map<string, Branch>();
    let values = 0;
    for (const { name, ned, baseline } of devices) {
      const { tree } = readConfigFile(ned.schema, { name, text: JSON.stringify(this.#network.config(name)) });
      configs.set(name, tree);
      values += valuesIn(diff(baseline, tree));
    }
    this.#configs = configs;
    this.deviceValues = Math.max(this.deviceValues, values);
    const stacked = [...this.#applied.keys()]
      .filter((name) => catalog.kind(name.split("/")[0] ?? "")?.servicepoint)
      .flatMap((name) => this.#network.status(name).stack);
    for (const { servicepoint, schema, name, package: owner } of catalog.kinds) {
      if (!servicepoint || owner !== subject) continue;
      const { total } = await this.#network.query(schema.path, { select: ["1"] });
      if (total > 0 || stacked.some((each) => each.startsWith(`${name}/`))) this.rendered.add(servicepoint.argument);
    }
  }
}
