import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { Header } from "tar";
import { unpack } from "../../src/text/archive.ts";
import { findFiles } from "../../src/text/files.ts";
import { limits } from "../../src/text/limits.ts";
import { fileWith } from "../support/system.ts";

function tarOf(...entries) {
  const blocks = entries.flatMap(({ text = "", ...fields }) => {
    const header = new Header({ type: "File", size: text.length, ...fields });
    header.encode();
    return [header.block, Buffer.from(text.padEnd(Math.ceil(text.length / 512) * 512, "\0"))];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

const link = (path, linkpath, type = "SymbolicLink") => ({ path, linkpath, type });
const sound = tarOf({ path: "p/a.yang", text: "x".repeat(2000) }, { path: "p/b.yang", text: "b" });

describe("an archive", () => {
  for (const [what, bytes, code, message] of [
    ["a path upwards", tarOf({ path: "p/../../a" }), "outside-package", /"p\/..\/..\/a", a path that leaves/],
    ["an absolute path", tarOf({ path: "/a" }), "outside-package", /"\/a", a path that leaves/],
    ["a path upwards, as on Windows", tarOf({ path: "..\\a" }), "outside-package", /a path that leaves/],
    ["a link upwards", tarOf(link("p/a", "../../b")), "outside-package", /"p\/a", a link that leaves/],
    ["an absolute link", tarOf(link("p/a", "/b")), "outside-package", /a link that leaves/],
    ["a hard link upwards", tarOf(link("p/a", "../b", "Link")), "outside-package", /a link that leaves/],
    ["a file below a link", tarOf(link("p/a", "."), { path: "p/a/b" }), "bad-archive", /already exists/],
    ["a pipe", tarOf({ path: "p/a", type: "FIFO" }), "bad-archive", /no file, folder or link but a FIFO/],
    ["too many bytes", tarOf({ path: "a", size: limits.archiveBytes + 1 }), "too-large", /more than 1024 MiB/],
    [
      "too many entries",
      Buffer.concat(Array(limits.archiveEntries + 1).fill(tarOf({ path: "p/", type: "Directory" }).subarray(0, 512))),
      "too-large",
      /more than 50000 entries/,
    ],
    ["an end within a file", sound.subarray(0, 1024), "bad-archive", /Truncated|cut short/],
    ["an end between two files", sound.subarray(0, 2560), "bad-archive", /cut short/],
    ["an end within its gzip", gzipSync(sound).subarray(0, -20), "bad-archive", /unexpected end|cut short/],
    ["a web page in its place", Buffer.from("<html>".repeat(200)), "bad-archive", /cannot be unpacked as a tar file/],
    ["nothing in it", Buffer.alloc(0), "bad-archive", /cannot be unpacked as a tar file/],
  ])
    it(`is refused for ${what}`, function () {
      this.timeout(30_000);
      const path = fileWith("p.tar.gz", bytes);
      assert.throws(
        () => unpack(path),
        (error) => {
          assert.equal(error.code, code);
          assert.match(error.message, message);
          return error.message.startsWith(path);
        },
      );
    });

  it("keeps links that stay inside, also where they come before their targets", () => {
    const entries = [link("p/a", "../q/a"), { path: "q/a", text: "A" }, link("p/b", "q/a", "Link")];
    const folder = unpack(fileWith("p.tar", tarOf(...entries)));
    assert.deepEqual(
      ["p/a", "p/b"].map((path) => readFileSync(join(folder, path), "utf8")),
      ["A", "A"],
    );
  });

  it("does not let one link lead another out", () => {
    const entries = [link("p/top", ".."), link("p/a", "top/../b"), { path: "p/b", text: "inside" }];
    assert.equal(readFileSync(join(unpack(fileWith("p.tar", tarOf(...entries))), "p/a"), "utf8"), "inside");
  });

  it("names a link that goes round in a circle", () => {
    const path = fileWith("p.tar", tarOf(link("a", "b"), link("b", "a")));
    assert.throws(() => findFiles(unpack(path), /./), { message: /^cannot read .*p\.tar\/a: too many/ });
  });
});
