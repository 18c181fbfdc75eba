import assert from "node:assert/strict";
import { parseAllDocuments } from "yaml";
import { installedPath } from "../../src/installation.ts";
import { packageFrom } from "../../src/kube/package-resources.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { folderWith, run } from "../support/system.ts";

const packageWith = (name, list) =>
  folderWith(
    {
      "yang/m.yang": `module ${name} { namespace "urn:${name}"; prefix p; import tailf-ncs { prefix ncs; }
        container ${name} { list ${list} { key name; ncs:servicepoint ${name}; leaf name { type string; } } } }`,
    },
    name,
  );

describe("packages that would share a kind", () => {
  it("get their names in front of their kinds, and keep them when installed alone", async () => {
    const folders = [packageWith("upper", "vlan"), packageWith("lower", "vlan"), packageWith("other", "port")];
    const { stdout, stderr } = await run(installedPath("bin/yangloom"), ["package", "build", ...folders]);
    const built = parseAllDocuments(stdout).map((each) => each.toJS());
    const kindsOf = ({ metadata, spec }) =>
      new Catalog([packageFrom(metadata.name, spec)]).kinds.map(({ name }) => name);
    assert.deepEqual(
      built.filter(({ kind }) => kind === "Package").flatMap(kindsOf),
      ["UpperVlan", "LowerVlan", "Port"],
      stderr,
    );
  });
});
