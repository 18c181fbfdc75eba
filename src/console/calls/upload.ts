import { execFile } from "node:child_process";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Type } from "@sinclair/typebox";
import { installedPath } from "../../installation.ts";
import { PACKAGE_CHUNKS, PACKAGES } from "../../kube/kinds/package.ts";
import { manifestsIn } from "../../manifests/read.ts";
import { ARCHIVE } from "../../text/archive.ts";
import { decodeSource } from "../../text/decode.ts";
import { Diagnostics, fail, messageOf } from "../../text/diagnostic.ts";
import type { Source } from "../../text/source.ts";
import { call, named } from "./call.ts";
import { mayChange } from "./overview.ts";

const BUILD_MS = 300_000;

/** By the command itself, which gives back its memory and its unpacked files when it ends. */
async function build(name: string, bytes: Buffer): Promise<Source> {
  const cwd = await mkdtemp(join(tmpdir(), "yangloom-upload-"));
  const file = name.replace(/^\W|[^\w.-]/g, "_");
  const command = [installedPath("dist/yangloom.cjs"), "package", "build", "--no-crds", "-o", "json", file];
  try {
    await writeFile(join(cwd, file), bytes);
    const { stdout } = await promisify(execFile)(process.execPath, command, {
      cwd,
      maxBuffer: 2 ** 28,
      timeout: BUILD_MS,
    });
    return { name, text: stdout };
  } catch (error) {
    return fail(
      undefined,
      "invalid-package",
      (error as { stderr?: string }).stderr?.slice(0, 10_000) || messageOf(error),
    );
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}

export const UPLOAD_CALLS = {
  /** An archive of a package's folder, or what `package build` has printed; in base64. */
  upload: call({ ...named, content: Type.String() }, async ({ name, content }, { api }) => {
    // To build one runs its code.
    if (!(await mayChange(api, PACKAGES))) fail(undefined, "forbidden", "you may not change Packages");
    const [bytes, faults] = [Buffer.from(content, "base64"), new Diagnostics()];
    const manifests = manifestsIn(ARCHIVE.test(name) ? await build(name, bytes) : decodeSource(name, bytes), faults);
    faults.throwIfErrors();
    const ofType = ({ group, kind }: typeof PACKAGES | typeof PACKAGE_CHUNKS) =>
      manifests.filter((each) => each.group === group && each.kind === kind);
    if (ofType(PACKAGES).length === 0) fail(undefined, "no-resources", `there is no Package in ${name}`);
    for (const type of [PACKAGE_CHUNKS, PACKAGES])
      for (const { json } of ofType(type))
        await api.client.apply(type as typeof PACKAGES, json as { metadata: { name: string } }, {
          fieldValidation: "Strict",
        });
    return `${ofType(PACKAGES)
      .map(({ metadata }) => metadata.name)
      .join(", ")} applied`;
  }),
};
