import assert from "node:assert/strict";
import { readCli } from "../../src/data/cli/read.ts";
import { inOwnLists } from "../../src/data/cli/twins.ts";
import { writeCli } from "../../src/data/cli/write.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { schemaOf, source, treeOf } from "../support/models.ts";

const list = (name, type, more = "") =>
  `list ${name} { key id; leaf id { type ${type} } leaf mtu { type uint16; } ${more} }`;
const schema = schemaOf(`import tailf-common { prefix t; } container top { t:cli-drop-node-name;
  ${list("port", "string;", "leaf speed { type uint16; }")}
  container port-subinterface { t:cli-drop-node-name; ${list("port", "string;")} }
  ${list("class", "string;")}
  container class-default { t:cli-drop-node-name; ${list("class", "enumeration { enum class-default; }")} } }`);
const entry = (id, more) => ({ id, mtu: 1, ...more });
const moved = (top) => writeJson(inOwnLists({ config: treeOf(schema, { top }) }).config)["m:top"];

describe("lists whose lines look alike", () => {
  for (const [title, written, held] of [
    [
      "a subinterface",
      { port: [entry("0/1"), entry("0/1.5")], "port-subinterface": { port: [entry("0/1.4")] } },
      { port: [entry("0/1")], "port-subinterface": { port: [entry("0/1.4"), entry("0/1.5")] } },
    ],
    [
      "a key that an enumeration claims",
      { class: [entry("class-default")] },
      { "class-default": { class: [entry("class-default")] } },
    ],
  ])
    it(`have ${title} where the device's text gives it back`, () => {
      const text = writeCli(treeOf(schema, { top: written }));
      assert.deepEqual(moved(written), held);
      const [read] = Object.values(writeJson(readCli(schema.root, source(text)).tree));
      read["port-subinterface"]?.port.sort((a, b) => a.id.localeCompare(b.id));
      assert.deepEqual(read, held);
    });

  it("leave an entry that the other list cannot hold", () => {
    const top = { port: [entry("0/1.5", { speed: 10 })] };
    assert.deepEqual(moved(top), top);
  });
});
