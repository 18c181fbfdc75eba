import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readConfigFile } from "../../src/data/config-file.ts";
import { installedPath } from "../../src/installation.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { compare } from "../../tools/corpus/compare.ts";
import { describePackage, packageFoldersIn } from "../../tools/corpus/packages.ts";
import { linesOfScript } from "../../tools/corpus/scripts.ts";
import { tryService } from "../../tools/corpus/verdict.ts";
import { fixture, folderWith, run } from "../support/system.ts";

const [CODE, TEMPLATE] = ["packages/clock/python/clock.py", "packages/clock/templates/clock.xml"];
const replacing = (from, to) => (text) => {
  assert.ok(text.includes(from), from);
  return text.replace(from, to);
};

/** The verdict on a copy of the example, in which each of these files is written or changed. */
async function verdictWith(changes, inputs) {
  const folder = folderWith();
  cpSync(fixture("corpus"), folder, { recursive: true });
  for (const [name, change] of Object.entries(changes)) {
    const path = join(folder, "clocks", name);
    writeFileSync(path, typeof change === "string" ? change : change(readFileSync(path, "utf8")));
  }
  const packages = packageFoldersIn(folder).map(describePackage);
  const subject = packages.find(({ sort }) => sort);
  const { outcome, detail, fromInputs } = await tryService(subject, { folder, packages, include: [], inputs });
  return [outcome, detail, fromInputs].filter(Boolean).join(": ");
}

describe("make corpus, on Python services", function () {
  this.timeout(120_000);

  it("finds an example's devices, data, input and output, and counts what matches", async () => {
    const env = { ONLY: "clocks", INPUTS: "" };
    const command = ["--import", "tsx", "tools/corpus.ts", fixture("corpus")];
    const { stdout, stderr } = await run(process.execPath, command, { env, cwd: installedPath("") });
    assert.deepEqual(
      stdout.split("\n").filter(Boolean),
      [
        "Python services",
        "clocks/packages/clock: matches: 4 values on devices; compared with 4 values in 1 output of NSO, both ways",
        "1 Python service packages: 1 load; 1 render, of which 1 match NSO's output and 0 were not compared; 0 differ from it, 0 fail, 0 have no input",
      ],
      stderr,
    );
  });

  const script = `N=5\nncs_cli -C << EOF\nconfig\nclock a zone north\n device west\n exponent $N\nother b\n device east\ntop\nzone north address \\\n 192.0.2.2\ncommit\nEOF\n`;
  for (const [what, changes, expected] of [
    ["another value", { [CODE]: replacing("2**", "3**") }, /^differs: .*poll is "729", and in NSO "64"/],
    ["a value less", { [TEMPLATE]: replacing("<poll>{$POLL}</poll>", "") }, /^differs: .*poll is only in NSO's/],
    [
      "a value more",
      { [TEMPLATE]: replacing("</time>", "<source><address>x</address></source></time>") },
      /^differs: .*source\[address='x'\] is not in NSO's/,
    ],
    ["code that raises", { [CODE]: replacing("2**", "1 // 0 + ") }, /^fails: README.md: .*ZeroDivisionError/],
    ["code that does not start", { [CODE]: replacing("import ncs\n", "import nosuch\n") }, /^does not load: .*nosuch/],
    ["a mistyped input", { "README.md": replacing("exponent 6", "exponent six") }, /^fails: .*no place for .*six/],
    ["no input", { "README.md": "Nothing to type.\n" }, /^loads: no input/],
    ["no device", { "README.md": "    % set clock a zone north\n    % commit\n" }, /^fails: no device was changed/],
    [
      "a script only",
      { "README.md": "See the script.\n", "demo.sh": script },
      /^renders: 2 values .*nothing was compared$/,
    ],
  ])
    it(`tells of ${what}`, async () => assert.match(await verdictWith(changes), expected));

  it("says what rests on further inputs", async () => {
    const readme = readFileSync(fixture("corpus/clocks/README.md"), "utf8");
    const inputs = folderWith({ "clocks/packages/clock/more.md": readme });
    assert.match(await verdictWith({ "README.md": "Nothing.\n" }, inputs), /^matches: .*: the input$/);
  });
});

describe("make corpus, on a script's variables", () => {
  const choosing = (test) => `if ${test}; then\n  FLAG=" quick"\nelse\n  FLAG=\nfi`;
  for (const [what, lines] of [
    ["the first branch", choosing("[ $FLAG == off ]")],
    ["the other branch", choosing('[ "$FLAG" = "on" ]')],
    ["a test for another value", choosing("[[ $FLAG != on ]]")],
    ["a branch within one that is not taken", `if [ $FLAG == on ]; then\n${choosing("[ a == a ]")}\nfi`],
    ["a branch after one that is not taken", `if [ $FLAG == on ]; then\n  FLAG=x\nfi\n${choosing("[ a == b ]")}`],
    ["an option that is not given", "while getopts f: opt; do\n  FLAG=$OPTARG\ndone"],
  ])
    it(`follows ${what} as bash does`, async () => {
      const path = join(folderWith({ "demo.sh": `FLAG=off\n${lines}\necho "commit$FLAG"` }), "demo.sh");
      const { stdout } = await run("bash", [path]);
      assert.equal(linesOfScript(path).at(-1), `echo "${stdout.trimEnd()}"`);
    });
});

describe("make corpus, on the forms of NSO's output", () => {
  const source = "<time xmlns='urn:example:box'><source><address>s</address><poll>64</poll></source></time>";
  const inDevices = `<devices xmlns='http://tail-f.com/ns/ncs'><device><name>d</name><config>${source}</config></device></devices>`;
  const block = (form, kind, ...lines) => [
    `${form} {`,
    `    ${kind} {`,
    ...lines.map((each) => `        ${each}`),
    "    }",
    "}",
  ];
  const inCli = ["devices device d", " config", "  time source s", "   poll 64", "  !", " !", "!"];
  const asData = ([first, ...rest]) => [`data ${first}`, ...rest.map((each) => `     ${each}`)];
  const curly = [
    " devices {",
    " device d {",
    " config {",
    " time {",
    " source s {",
    "-poll 8;",
    "+poll 64;",
    ..."}}}}}",
  ];

  for (const [form, text, output, isBothWays] of [
    [
      "native lines",
      "commit dry-run",
      block("native", "device", "name d", ...asData(["time source s", " poll 64", "!"])),
      true,
    ],
    [
      "native XML",
      "commit dry-run",
      block("native", "device", "name d", `data <rpc><edit-config><config>${source}</config></edit-config></rpc>`),
      true,
    ],
    ["a curly difference", "commit dry-run", block("cli", "local-node", ...asData(curly)), true],
    ["cli-c", "commit dry-run", block("cli-c", "local-node", ...asData(inCli)), true],
    ["XML", "commit dry-run", block("result-xml", "local-node", `data ${inDevices}`), true],
    [
      "a dry run that is cut short",
      "commit dry-run",
      ["native {", "    device {", "        name d", "        data time source s", "              poll 64", "..."],
      false,
    ],
    ["modifications", "clock a get-modifications", block("cli-c", "local-node", ...asData(inCli)), false],
    ["a listing in the C style", "show running-config devices device d config time", inCli, true],
    [
      "a listing in XML",
      "show running-config devices device d config time | display xml",
      [`<config>${inDevices}</config>`],
      true,
    ],
  ])
    it(`compares ${form}`, () => {
      const { schema } = Ned.of(readPackage(fixture("corpus/common/packages/box-cli-1.0")));
      const holding = (lines) =>
        new Map([["d", readConfigFile(schema, { name: "d", text: `hostname a\ntime source s\n${lines}` }).tree]]);
      const against = (lines) => compare({ text, output }, holding(" poll 8\n"), holding(lines));
      const same = against(" poll 64\n");
      assert.deepEqual([same.differences, same.isBothWays, same.values > 0], [[], isBothWays, true]);
      assert.deepEqual(against(" poll 32\n").differences, [
        `d /box:time/source[address='s']/poll is "32", and in NSO "64"`,
      ]);
      assert.equal(against(" poll 64\ntime source more\n").differences.length, isBothWays ? 1 : 0);
    });
});
