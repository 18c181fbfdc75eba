import { readCli } from "../../src/data/cli/read.ts";
import { applyEdits } from "../../src/data/edit.ts";
import type { Path } from "../../src/data/path.ts";
import type { Branch } from "../../src/data/tree.ts";
import { readXml } from "../../src/data/xml/read.ts";
import { below } from "../../src/manifests/nso-export.ts";
import { fail, InputError } from "../../src/text/diagnostic.ts";
import { elementsOf, fieldOf, isElement, parseXmlFragment, type XmlElement } from "../../src/text/xml.ts";
import { type CurlyLine, isCurly, readCurly, readListing } from "./curly.ts";
import { pathOfTrail, readStatement, without, withTrails } from "./statement.ts";

/** What NSO's text says of one device, as what it does to a configuration. */
export type Saying = (config: Branch) => Branch;
export type Sayings = [device: string, Saying][];

const unread = (what: string): never => fail(undefined, "unread-output", `the NED has no place for "${what}"`);

const parseXmlText = (text: string): XmlElement[] => parseXmlFragment({ name: "output", text }).filter(isElement);

const xmlSaying =
  (elements: readonly XmlElement[]): Saying =>
  (config) => {
    const gone: Path[] = [];
    const { tree, problems } = readXml(config.schema, elements, {
      visit({ attributes }, _, path) {
        const isGone = Object.entries(attributes).some((pair) => /operation,(?:delete|remove)$/.test(pair.join()));
        if (isGone) gone.push(path);
        return !isGone;
      },
    });
    if (problems.length > 0) throw new InputError(problems);
    return applyEdits(without(config, gone), [{ config: tree }]);
  };

const cliSaying =
  (text: string): Saying =>
  (config) => {
    const { tree, unknown } = readCli(config.schema, { name: "output", text }, { onto: config });
    return unknown[0] ? unread(unknown[0].text) : tree;
  };

const descendants = (elements: readonly XmlElement[], name: string): XmlElement[] =>
  elements.flatMap((each) => (each.name === name ? [each] : descendants(elementsOf(each), name)));

/** What is under `<devices><device><config>`. */
export const sayingsInXml = (text: string): Sayings =>
  below(descendants(parseXmlText(text), "devices"), "device").flatMap((device) =>
    elementsOf(device, "config").map((config): Sayings[number] => [
      fieldOf(device, "name"),
      xmlSaying(elementsOf(config)),
    ]),
  );

/** What is indented under `devices device NAME` and `config`. */
export const sayingsInCli = (text: string): Sayings =>
  [...text.matchAll(/^( *)devices device (\S+)\s+config\n((?:\1 .*\n?)*)/gm)].map(([, , name = "", lines = ""]) => [
    name,
    cliSaying(lines),
  ]);

function sayingsInCurly(lines: readonly CurlyLine[]): Sayings {
  return lines.flatMap(({ words: [devices, device, name = "", config, ...words], sign }): Sayings => {
    if (!/^(?:ncs:)?devices$/.test(devices ?? "") || device !== "device" || config !== "config") return [];
    const say: Saying = (tree) => {
      const trails = readStatement(tree.schema, [], words) ?? unread(words.join(" "));
      if (sign !== "-") return withTrails(tree, trails);
      const deepest = trails.filter(({ length }) => length === trails.at(-1)?.length);
      return without(tree, deepest.map(pathOfTrail));
    };
    return [[name, say]];
  });
}

/** The text after each `data`, up to the brace that closes it or to a line of dots, with the name before it. */
function dataIn(text: string): [name: string, data: string][] {
  const parts = text.matchAll(/^( *)[\w-]+ \{\n(?: *name (\S+)\n)?( *)data (.*?)(?=^\1\}|^ *\.\.\.|$(?!\n))/gms);
  return [...parts].map(([, , name = "", margin, data]) => [name, `${margin}     ${data}`]);
}

/** The devices' part of a dry run or of `get-modifications`, in the forms native, cli, cli-c and xml. */
export function sayingsInChange(output: readonly string[]): Sayings {
  const text = `${output.join("\n")}\n`;
  const form = /\S+/.exec(text)?.[0];
  return dataIn(text).flatMap(([name, data]): Sayings => {
    if (form === "cli") return name ? [] : sayingsInCurly(readCurly(data.split("\n")));
    if (form !== "native") return name ? [] : form === "cli-c" ? sayingsInCli(data) : sayingsInXml(data);
    if (!data.trim().startsWith("<")) return [[name, cliSaying(data)]];
    return descendants(parseXmlText(data), "config").map((config) => [name, xmlSaying(elementsOf(config))]);
  });
}

/** The devices' part of what `show` prints for a path. */
export function sayingsInListing(path: readonly string[], output: readonly string[]): Sayings {
  const text = output.join("\n");
  if (text.trim().startsWith("<")) return sayingsInXml(text);
  return isCurly(output) ? sayingsInCurly(readListing(path, output)) : sayingsInCli(text);
}
