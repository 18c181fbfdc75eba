import { basename, join, resolve } from "node:path";
import { below } from "../../src/manifests/nso-export.ts";
import { fail } from "../../src/text/diagnostic.ts";
import { readSource } from "../../src/text/files.ts";
import { elementsOf, fieldOf, isElement, parseXmlFragment, splitName } from "../../src/text/xml.ts";
import { lowerLayerNed, withModelsEdited } from "./build.ts";
import { type Example, isInLowerLayer } from "./example.ts";
import { type Found, packageCalled } from "./packages.ts";
import { filesNamed, matchesIn, substitute } from "./scripts.ts";

export interface ExampleDevice {
  readonly name: string;
  /** The folder of its NED. */
  readonly ned: string;
  /** The XML files that its simulator starts with. */
  readonly startUp: readonly string[];
}

/** Stands for a number of devices that a script works out. */
const UNSTATED_COUNT = 2;

/** The path of the NED of each simulated device, by the name that the simulator gives it. */
function simulated({ setUp }: Example): Map<string, string> {
  const devices = new Map<string, string>();
  // A script may repeat what the Makefile does.
  const distinct = [...new Map(setUp.map((line) => [line.text, line])).values()];
  const counts = new Map<string, number>();
  const networks = matchesIn(distinct, /(?:create|add-to)-network +(\S+) +(\d+|\$\S+) +([\w-]+)/);
  for (const [at, ned = "", written, prefix = ""] of networks) {
    const [first, count] = [counts.get(prefix) ?? 0, Number(written) || UNSTATED_COUNT];
    for (let index = 0; index < count; index++) devices.set(`${prefix}${first + index}`, resolve(at, ned));
    counts.set(prefix, first + count);
  }
  for (const [at, ned = "", name = ""] of matchesIn(distinct, /(?:create|add)-device +(\S+) +([\w-]+)/))
    devices.set(name, resolve(at, ned));
  return devices;
}

/** The ned-id of each device that the initial XML declares. */
function declared({ initialFiles }: Example): Map<string, string> {
  const roots = initialFiles
    .filter((path) => /\.xml/.test(path))
    .flatMap((path) => parseXmlFragment(readSource(path)).filter(isElement));
  return new Map(
    below(roots, "devices", "device").flatMap((device) =>
      below([device], "device-type")
        .flatMap((type) => elementsOf(type))
        .map((type) => [fieldOf(device, "name"), splitName(fieldOf(type, "ned-id"))[1]] as const),
    ),
  );
}

/** A file that is copied to a simulator takes the place of the NED's own of that name. */
function startUpOf(device: string, ned: string, { setUp }: Example): string[] {
  const files = new Map(filesNamed("netsim/*.xml", ned).map((path) => [basename(path), path]));
  for (const [at, from = "", to, name] of matchesIn(setUp, /^cp +(\S+) +\S*\/([^/]+)\/cdb\/?(\S*)$/))
    for (const path of to === device ? filesNamed(from, at) : []) files.set(name || basename(path), path);
  return [...files.values()];
}

/** Those of an upper layer are the lower nodes. */
export function devicesOf(subject: Found, example: Example, all: readonly Found[]): ExampleDevice[] {
  const [lower] = example.lowerModels;
  if (lower && !isInLowerLayer(subject, example)) {
    const ned = lowerLayerNed(lower);
    return [...declared(example).keys()].map((name) => ({ name, ned, startUp: [] }));
  }
  const renames = matchesIn(example.setUp, /^sed .*-f +(\S+) .*\.netsiminfo$/)
    .map(([at, file = ""]) => readSource(join(at, file)).text.replace(/=([^/]+)/g, "=$1;"))
    .join("\n");
  const built = new Map<string, string>();
  const given = simulated(example);
  return [...(given.size > 0 ? given : declared(example))].map(([name, wanted]) => {
    const { folder } =
      all.find((each) => each.folder === wanted) ??
      packageCalled(basename(wanted), example.folder, all) ??
      fail(undefined, "no-ned", `the corpus has no NED "${basename(wanted)}" for ${name}`);
    const ned = built.get(folder) ?? withModelsEdited(folder, example);
    built.set(folder, ned);
    return { name: substitute(`=${name};`, renames).slice(1, -1), ned, startUp: startUpOf(name, ned, example) };
  });
}
