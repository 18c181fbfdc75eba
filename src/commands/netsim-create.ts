import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import type { Branch } from "../data/tree.ts";
import { Background } from "../lab/background.ts";
import { formatManifests } from "../manifests/write.ts";
import type { Endpoint } from "../netsim/call-home.ts";
import type { SimulatedDevice } from "../netsim/device.ts";
import type { Features } from "../netsim/features.ts";
import { Network } from "../netsim/network.ts";
import { type PlannedDevice, readPlan, savePlan } from "../netsim/plan.ts";
import { configPath } from "../netsim/storage.ts";
import { packageFoldersAt } from "../package/layout.ts";
import { findNed, Ned } from "../package/ned.ts";
import { fail } from "../text/diagnostic.ts";
import { findFiles } from "../text/files.ts";
import { nedErrorsIn, type PackageOptions, readBaselines, readPackages } from "./inputs.ts";
import { manifestsOf } from "./netsim-manifests.ts";
import { conclude, print, say, UsageError } from "./output.ts";

export interface CreateOptions extends PackageOptions, Features {
  readonly dir: string;
  readonly count?: string;
  readonly baseline?: string[];
  readonly writableRunning?: boolean;
  readonly startup?: boolean;
  readonly callHome?: string;
}

const MOST_DEVICES = 10_000;

export function endpointOf(flag: string, text: string): Endpoint {
  const [, ipv6, name, digits] = /^(?:\[(.+)\]|([^:\s]+)):(\d+)$/.exec(text) ?? [];
  const [host, port] = [ipv6 ?? name, Number(digits)];
  if (host && port >= 1 && port <= 65535) return { host, port };
  throw new UsageError(`${flag} takes HOST:PORT, such as 127.0.0.1:4334, not "${text}"`);
}

function namesFor(name: string, count: string | undefined): string[] {
  if (count === undefined) return [name];
  if (!/^[1-9]\d*$/.test(count) || Number(count) > MOST_DEVICES)
    throw new UsageError(`--count takes a number from 1 to ${MOST_DEVICES}`);
  return Array.from({ length: Number(count) }, (_, index) => `${name}${index}`);
}

/** Reads each package once. */
export class Neds {
  readonly #byFolder = new Map<string, Ned | undefined>();

  /** Each with its folder. An archive may hold several. */
  at(path: string, include: readonly string[]): { ned: Ned; folder: string }[] {
    return packageFoldersAt(path).flatMap((folder) => {
      if (!this.#byFolder.has(folder))
        this.#byFolder.set(folder, readPackages([folder], { include }).map((content) => Ned.of(content))[0]);
      const ned = this.#byFolder.get(folder);
      return ned ? { ned, folder } : [];
    });
  }
}

export function planFor(names: readonly string[], options: CreateOptions, neds: Neds): PlannedDevice[] {
  const { confirmedCommit, notifications, trimDefaults, hashPasswords, unprivileged, startup } = options;
  const callHome = options.callHome === undefined ? undefined : endpointOf("--call-home", options.callHome);
  const include = (options.include ?? []).map((each) => resolve(each));
  const paths = new Map(
    (options.package ?? []).flatMap((each) => neds.at(resolve(each), include).map(({ ned }) => [ned, resolve(each)])),
  );
  const known = [...paths.keys()];
  return names.flatMap((argument) => {
    const [name = "", nedName] = argument.split("=");
    if (!nedName && known.length !== 1)
      throw new UsageError(`say which NED ${name} has, as in ${name}=NED, and give that with -p`);
    const ned =
      (nedName ? findNed(known, nedName) : known[0]) ??
      fail(undefined, "ned-not-found", `no package is the NED ${nedName}; give it with -p`);
    const features = { confirmedCommit, notifications, trimDefaults, hashPasswords, unprivileged, startup, callHome };
    const writable = options.writableRunning ? ("running" as const) : ("candidate" as const);
    const source = { package: paths.get(ned) ?? "", packageName: ned.package.name, include };
    return namesFor(name, options.count).map((each) => ({ name: each, ...source, ...features, writable }));
  });
}

/** A new device starts with its `--baseline`, or else with the `netsim/*.xml` of its NED. */
export function devicesOf(
  plan: readonly PlannedDevice[],
  { dir, baseline }: CreateOptions,
  neds: Neds,
): SimulatedDevice[] {
  const devices = plan.map((device) => {
    const all = neds.at(device.package, device.include);
    const found = all.find(({ ned }) => all.length === 1 || ned.package.name === device.packageName);
    return { ...device, ...(found ?? fail(undefined, "ned-not-found", `${device.package} is no NED`)) };
  });
  const baselines = readBaselines(baseline, new Map(devices.map(({ name, ned }) => [name, ned.schema])));
  const shipped = new Map<Ned, Branch | undefined>();
  const shippedWith = (ned: Ned, folder: string): Branch | undefined => {
    const files = !shipped.has(ned) && existsSync(folder) ? findFiles(folder, /\.xml$/) : [];
    const given = files.filter((file) => dirname(file) === folder).map((file) => `new=${file}`);
    if (!shipped.has(ned)) shipped.set(ned, readBaselines(given, new Map([["new", ned.schema]])).get("new"));
    return shipped.get(ned);
  };
  const initialOf = ({ name, ned, folder }: (typeof devices)[number]): Branch | undefined =>
    baselines.get(name) ?? (existsSync(configPath(dir, name)) ? undefined : shippedWith(ned, join(folder, "netsim")));
  const result = devices.map((device) => ({ ...device, initial: initialOf(device) }));
  conclude(nedErrorsIn([...new Set(devices.map(({ ned }) => ned.package))]));
  return result;
}

export function refuseIfRunning(dir: string): void {
  if (new Background(dir, "netsim").pid)
    fail(undefined, "already-running", `devices are already running in ${dir}; stop them, or give another --dir`);
}

export async function run(names: string[], options: CreateOptions): Promise<void> {
  refuseIfRunning(options.dir);
  const neds = new Neds();
  const added = planFor(names, options, neds);
  const plan = [...readPlan(options.dir), ...added];
  // Starting them once gives each its port, its key and its first configuration.
  const network = await Network.start(options.dir, devicesOf(plan, options, neds), { callsHome: false });
  network.stop();
  savePlan(options.dir, plan);
  print(formatManifests(manifestsOf(network.state)));
  say(`${added.length} simulated device(s) are created in ${options.dir}; netsim start runs them.`);
}
