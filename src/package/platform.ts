import { readdirSync } from "node:fs";
import { type Static, Type } from "@sinclair/typebox";
import { isObject } from "../data/json/scalar.ts";
import { checkShape } from "../data/json/shape.ts";
import { installedPath } from "../installation.ts";
import { fail, InputError, messageOf } from "../text/diagnostic.ts";
import { readSource } from "../text/files.ts";
import type { Location, Source } from "../text/source.ts";
import { parseYaml } from "../text/yaml.ts";
import { type Package, PLATFORM } from "./package.ts";

const [text, texts] = [Type.String(), Type.Array(Type.String())];

/** docs/cli-devices.md explains each field. An empty text turns off what an extended platform has. */
const FILE = Type.Object({
  format: Type.Optional(Type.Integer({ minimum: 1, maximum: 1 })),
  extends: Type.Optional(text),
  prompt: text,
  unprivilegedPrompt: Type.Optional(text),
  configPrompt: text,
  topConfigPrompt: Type.Optional(text),
  passwordPrompt: Type.Optional(text),
  pager: Type.Optional(text),
  echo: Type.Optional(Type.Boolean()),
  comment: Type.Optional(text),
  enable: Type.Optional(text),
  setup: Type.Optional(texts),
  show: text,
  showEnd: Type.Optional(text),
  showIncomplete: Type.Optional(text),
  configure: text,
  leave: text,
  save: Type.Optional(text),
  commit: Type.Optional(
    Type.Object({
      command: text,
      abort: text,
      explain: Type.Optional(text),
      confirmed: Type.Optional(text),
      shortestSeconds: Type.Optional(Type.Integer({ minimum: 1 })),
    }),
  ),
  questions: Type.Optional(Type.Array(Type.Object({ match: text, answer: text }))),
  errors: texts,
  warnings: Type.Optional(texts),
  ignore: Type.Optional(texts),
  literal: Type.Optional(text),
  quotes: Type.Optional(Type.Boolean()),
  refuse: Type.Optional(text),
  bannerPrompt: Type.Optional(text),
  bannerEnd: Type.Optional(text),
  blocks: Type.Optional(
    Type.Array(Type.Object({ commands: texts, end: Type.String({ minLength: 1 }), separator: Type.Optional(text) })),
  ),
});

type PlatformFile = Static<typeof FILE>;
type Locate = (path: readonly (string | number)[]) => Location;

function compile(file: PlatformFile, locate: Locate) {
  const pattern = (source: string, ...path: (string | number)[]): RegExp => {
    try {
      return source ? new RegExp(source) : fail(locate(path), "bad-platform", `${path[0]} cannot be empty`);
    } catch (error) {
      throw error instanceof SyntaxError ? fail(locate(path), "bad-platform", messageOf(error)) : error;
    }
  };
  const optional = <T extends keyof PlatformFile>(field: T): RegExp | undefined =>
    file[field] ? pattern(String(file[field]), field) : undefined;
  const several = (field: "errors" | "warnings" | "ignore"): RegExp[] =>
    (file[field] ?? []).map((source, index) => pattern(source, field, index));
  return {
    ...file,
    prompt: pattern(file.prompt, "prompt"),
    configPrompt: pattern(file.configPrompt, "configPrompt"),
    unprivilegedPrompt: optional("unprivilegedPrompt"),
    topConfigPrompt: optional("topConfigPrompt"),
    passwordPrompt: optional("passwordPrompt"),
    pager: optional("pager"),
    showEnd: optional("showEnd"),
    showIncomplete: optional("showIncomplete"),
    refuse: optional("refuse"),
    bannerPrompt: optional("bannerPrompt"),
    questions: (file.questions ?? []).map(({ match, answer }, index) => ({
      match: pattern(match, "questions", index, "match"),
      answer,
    })),
    errors: several("errors"),
    warnings: several("warnings"),
    ignore: several("ignore"),
  };
}

/** How to hold a conversation with one kind of CLI device. */
export type Platform = ReturnType<typeof compile>;

const FOLDER = "src/package/platforms";

function shipped(name: string, at?: Location): Source {
  const names = readdirSync(installedPath(FOLDER)).map((file) => file.replace(/\.yaml$/, ""));
  if (!names.includes(name))
    fail(at, "unknown-platform", `there is no platform "${name}"; there are ${names.join(", ")}`);
  return readSource(installedPath(`${FOLDER}/${name}.yaml`));
}

function readFile(source: Source): [PlatformFile, Locate] {
  const [document, another] = parseYaml(source);
  if (!document || another || !isObject(document.value))
    fail({ source, offset: 0 }, "bad-platform", "a platform is one YAML map, such as `extends: ios`");
  const { value, locate } = document;
  const [base] = value.extends === undefined ? [] : readFile(shipped(String(value.extends), locate(["extends"])));
  const file = { ...base, ...value };
  const problems = checkShape(FILE, file, "a platform");
  if (problems.length > 0)
    throw new InputError(problems.map(({ path, ...rest }) => ({ ...rest, severity: "error", at: locate(path) })));
  return [file as PlatformFile, locate];
}

/** For NSO's NEDs, which have this knowledge in Java. */
const BY_NED_ID: readonly [RegExp, string][] = [
  [/ios-?xr/, "iosxr"],
  [/\bnx(?:-?os)?\b/, "nxos"],
  [/arista|\beos\b/, "eos"],
  [/\bfrr\b/, "frr"],
];

const known = new WeakMap<Package, Map<string | undefined, Platform>>();

/** The one of this name; or else the package's own, or the one that its ned-id suggests. Throws an InputError. */
export function platformOf(content: Package, name?: string): Platform {
  const platforms = known.get(content) ?? new Map<string | undefined, Platform>();
  const own = (): Source =>
    content.files.get(PLATFORM) ?? shipped(BY_NED_ID.find(([id]) => id.test(content.ned?.id ?? ""))?.[1] ?? "ios");
  const platform = platforms.get(name) ?? compile(...readFile(name ? shipped(name) : own()));
  known.set(content, platforms.set(name, platform));
  return platform;
}
