import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { parse } from "yaml";
import { customResourceDefinition } from "../src/crd/definition.ts";
import { installedPath } from "../src/installation.ts";
import { OWN_KINDS } from "../src/kube/kinds/all.ts";
import { KUBERNETES_VERSION } from "../src/lab/binaries.ts";
import { OWN_KIND_NAMES } from "../src/package/kinds.ts";
import { findFiles } from "../src/text/files.ts";

const LAYERS =
  "operator commands console bundle client lab netsim testing manifests kube code sdk fastmap crd drivers package template data yang xpath text cache-folder.ts heap.ts installation.ts".split(
    " ",
  );
const layerOf = (path) =>
  relative(installedPath(""), path)
    .replace(/^src\//, "")
    .split("/")[0];

describe("the repository", () => {
  it("has imports that point only down its layers", () => {
    const files = ["src", "operator"].flatMap((folder) => findFiles(installedPath(folder), /\.tsx?$/));
    const imports = files.flatMap((file) =>
      [...readFileSync(file, "utf8").matchAll(/(?:from |import\()"(\.[^"]+)"/g)].map(([, path]) => [
        file,
        resolve(dirname(file), path),
      ]),
    );
    assert.ok(imports.length > 500);
    assert.deepEqual(
      files.filter((file) => !LAYERS.includes(layerOf(file))),
      [],
    );
    assert.deepEqual(
      imports.filter(([from, to]) => LAYERS.indexOf(layerOf(to)) < LAYERS.indexOf(layerOf(from))),
      [],
    );
  });

  for (const kind of OWN_KINDS) {
    it(`has crds/${kind.plural}.yaml as \`make crds\` writes it`, () => {
      assert.deepEqual(
        parse(readFileSync(installedPath(`crds/${kind.plural}.yaml`), "utf8")),
        JSON.parse(JSON.stringify(customResourceDefinition(kind))),
      );
    });
  }

  it("keeps packages' data from the name of each of its kinds", () => {
    assert.deepEqual(OWN_KIND_NAMES.toSorted(), OWN_KINDS.map(({ kind }) => kind).sort());
  });

  it("builds the Kubernetes version that it names", () => {
    assert.ok(
      readFileSync(installedPath("tools/control-plane/go.mod"), "utf8").includes(
        `k8s.io/kubernetes ${KUBERNETES_VERSION} `,
      ),
    );
  });
});
