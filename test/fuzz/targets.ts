import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { serviceCrd } from "../../src/crd/service-crd.ts";
import { writeCli } from "../../src/data/cli/write.ts";
import { formatConfig, readConfigFile } from "../../src/data/config-file.ts";
import { Cursor } from "../../src/data/cursor.ts";
import { diff } from "../../src/data/diff.ts";
import { compileForData, evaluate } from "../../src/data/expressions.ts";
import { writeJson } from "../../src/data/json/write.ts";
import { validate } from "../../src/data/validate/validate.ts";
import { DeviceError } from "../../src/drivers/driver.ts";
import { Framing } from "../../src/drivers/netconf/framing.ts";
import { installedPath } from "../../src/installation.ts";
import { Contents } from "../../src/manifests/contents.ts";
import { Deployment } from "../../src/manifests/deployment.ts";
import { readManifests } from "../../src/manifests/read.ts";
import { Catalog } from "../../src/package/catalog.ts";
import { checkServices } from "../../src/package/check.ts";
import { readPackage } from "../../src/package/folder.ts";
import { Ned } from "../../src/package/ned.ts";
import { platformOf } from "../../src/package/platform.ts";
import { Diagnostics, InputError, isError } from "../../src/text/diagnostic.ts";
import { XPathError } from "../../src/xpath/node.ts";
import { parseXPath } from "../../src/xpath/parse.ts";
import { asString } from "../../src/xpath/values.ts";
import { checkSchema } from "../../src/yang/compile/check.ts";
import { Schema } from "../../src/yang/schema.ts";
import { treeLines } from "../../src/yang/tree.ts";
import { Pattern } from "../../src/yang/types/pattern.ts";
import { readBack } from "../../tools/cli-properties.ts";
import { RandomTrees } from "../../tools/random-trees.ts";
import { schemaIn, source, treeOf, typed } from "../support/models.ts";
import { example, fixture, folderWith } from "../support/system.ts";
import { packagesFor, rendered } from "../support/template.ts";

const text = (path) => readFileSync(path, "utf8");
const fixtures = (...paths) => paths.map((path) => text(fixture(path)));
const wordsOf = (list) => list.split(/\s*¦\s*/);
const longest = (texts) => texts.sort((a, b) => b.length - a.length).slice(0, 4);
const linesOf = ({ root }) =>
  longest(Array.from({ length: 50 }, (_, seed) => writeCli(new RandomTrees(Math.imul(seed, 2654435761)).tree(root))));
const everyType = (format) =>
  longest(fc.sample(typed, { seed: 1, numRuns: 20 }).map((json) => formatConfig(treeOf(types, json), format)));

const YANG_WORDS = wordsOf(`yang-version 1; ¦ config false; ¦ mandatory true; ¦ presence p; ¦ default 1; ¦ default a;
  ¦ status obsolete; ¦ ordered-by user; ¦ min-elements 2; ¦ max-elements unbounded; ¦ key a; ¦ unique "a b/c"; ¦ when "../a";
  ¦ must "count(.) > 0"; ¦ if-feature "a or not b"; ¦ feature a { if-feature a; } ¦ identity a { base a; } ¦ typedef a { type a; }
  ¦ grouping a { uses a; } ¦ uses a { refine a { default 1; } augment a { leaf b { type empty; } } } ¦ choice a { default a; case a; }
  ¦ anydata a; ¦ anyxml b; ¦ action a { input { leaf a { type int8; } } } ¦ notification a; ¦ rpc a; ¦ extension a { argument b; }
  ¦ leaf a { type leafref { path "../a"; } } ¦ leaf-list a { type union { type int8; type bits { bit a { position 4; } } } }
  ¦ range "min..1 | 3..max"; ¦ length 1..2; ¦ pattern "[a-c]+" { modifier invert-match; } ¦ fraction-digits 18; ¦ enum a { value -1; }
  ¦ require-instance false; ¦ deviation /a { deviate not-supported; } ¦ deviate replace { type binary; } ¦ augment /a { container a; }
  ¦ revision 2020-01-01; ¦ import ietf-inet-types { prefix inet; } ¦ include a; ¦ "a" + 'b' ¦ /* ¦ */ ¦ // ¦ instance-identifier ¦ identityref`);

const XPATHS = [
  "count(/net/link[name = current()/net/route/link and position() < 3]//* | /net) div -2 != concat('a', \"b\")",
  "deref(/net/route/link)/../medium[derived-from-or-self(., 'r:single-mode')] | (net/link)[last()]/ancestor::*[1]",
  "re-match(substring(translate(net/link/name, 'ab', 'c'), 1.5, 1 div 0), '[a-c]*') or sum(//wavelength) mod 2 >= .5",
  "string(sort-by(net/link, name)[1]/following-sibling::node()/text()) = normalize-space(band(round(-2.5), max(//id)))",
];
const XPATH_WORDS =
  wordsOf(`.. ¦ // ¦ @ ¦ :: ¦ $x ¦ r:* ¦ preceding:: ¦ following:: ¦ descendant-or-self:: ¦ namespace:: ¦ attribute::
  ¦ parent:: ¦ self:: ¦ preceding-sibling:: ¦ comment() ¦ processing-instruction('a') ¦ true() ¦ not ¦ boolean ¦ number ¦ floor ¦ ceiling
  ¦ name ¦ local-name ¦ namespace-uri ¦ lang ¦ id ¦ contains ¦ starts-with ¦ substring-after ¦ substring-before ¦ string-length
  ¦ enum-value ¦ bit-is-set ¦ derived-from ¦ compare ¦ string-compare ¦ min ¦ avg ¦ bor ¦ bxor ¦ bnot ¦ <= ¦ (0 div 0)`);

const TEMPLATES = [
  `<name>{name}-{count(link) + 1}{'{'}<?if {text}?>-b<?end?></name>
<?foreach {link}?><?save-context l?><rule tags="replace" insert="after" value="a">
<name>{string(id)}</name><?switch-context l?><weight>{id}</weight></rule><?end?>
<?for i = 0; {$i < 3}; i = {$i + 1}?><order insert="first">n{$i}</order><?end?>
<port><id>1</id><?copy-tree {copied}?></port>`,
  `<?expand Port id=4?>
<?if-ned-id x:other?><tags>a</tags><?elif-ned-id-match sha.*?><tags tags="delete">{word}</tags><?else?><?end?>
<port when="{text}" foreach="{link}" child-tags="nocreate"><id>{id}</id><options tags="create"><up>true</up></options></port>
<?set V = {size}?><?set-root-node {/}?><?set-context-node {/devices/device[name = $DEVICE]}?>
<?if {absent}?><tcp>1</tcp><?elif {$V}?><udp><size>{string-length($V)}</size></udp><?end?>
<!--head--><?macro Port id speed='{count(link)}'?><port><id>$id</id><speed>$speed</speed></port><?endmacro?>`,
];
const TEMPLATE_WORDS =
  wordsOf(`<?end?> ¦ <?else?> ¦ <raw/> ¦ <feature/> ¦ <window>5</window> ¦ {word} ¦ {.} ¦ {..} ¦ {/} ¦ {deref(/device)}
  ¦ tags="merge" ¦ inherit="false" ¦ guard="a" ¦ before ¦ last ¦ xmlns="" ¦ <![CDATA[{]]> ¦ <!-- a --> ¦ &amp; ¦ &#0; ¦ $TEMPLATE_NAME`);

const vpws = ["vpws", "edge-os", "core-os"].map((name) => readPackage(example(`vpws/packages/${name}`)));
const frr = readPackage(example("frr/packages/frr"));
const scratch = join(folderWith(), "blue.yaml");

async function deploy(catalog, path) {
  const diagnostics = new Diagnostics();
  const contents = new Contents(readManifests([example("vpws/devices.yaml"), path], diagnostics), catalog, diagnostics);
  await Deployment.of(contents, catalog, diagnostics, { baselineOf: () => undefined });
  return diagnostics.all;
}

const fileOfPackage = (path, words) => ({
  seeds: [vpws[0].files.get(path).text],
  words,
  read(changed) {
    const packages = vpws.with(0, { ...vpws[0], files: new Map(vpws[0].files).set(path, source(changed)) });
    const found = checkServices(packages);
    if (found.some(isError)) return found;
    const catalog = new Catalog(packages);
    for (const kind of catalog.kinds) serviceCrd(kind, catalog);
    return deploy(catalog, example("vpws/blue.yaml"));
  },
});

function readModule(changed, ...others) {
  const schema = new Schema([changed, ...others].map((each, index) => source(each, `${index}.yang`)));
  const found = checkSchema(schema);
  if (found.some(isError)) return found;
  for (const module of schema.modules.byName.values()) Array.from(treeLines(schema.root.membersOf(module), () => true));
  validate(Cursor.of(treeOf(schema, {})));
}

const dataOf = (schema, format, seeds) => ({
  seeds,
  read(changed) {
    const { tree } = readConfigFile(schema, source(changed));
    validate(Cursor.of(tree));
    const written = formatConfig(tree, format);
    if (written.trim()) assert.equal(diff(tree, readConfigFile(schema, source(written)).tree), undefined);
  },
});

const cliOf = ({ schema }, ...seeds) => ({
  seeds: [...seeds, ...linesOf(schema)],
  words: wordsOf('no ¦ exit ¦ end ¦ \n!\n ¦ 1-4,7 ¦ ^C ¦ \\" ¦ \u00a0 ¦ banner motd ¦ end-policy ¦ --More-- ¦ \x1b[K'),
  read(changed) {
    const { tree, warnings } = readConfigFile(schema, source(changed));
    const { outcome, detail } = readBack(tree);
    assert.notEqual(outcome, "misread", detail);
    return warnings.map((each) => ({ ...each, severity: "error" }));
  },
});

/** The messages in some bytes that arrive `step` at a time, and what they end in. */
function unframed(bytes, isChunked, step) {
  const [framing, messages] = [Object.assign(new Framing(), { isChunked }), []];
  try {
    for (let at = 0; at < bytes.length; at += step) {
      framing.push(bytes.subarray(at, at + step));
      for (let message = framing.next(); message !== undefined; message = framing.next()) messages.push(message);
    }
    return { messages };
  } catch (error) {
    return { messages, error };
  }
}

/** However the bytes are cut into reads, they give the same; and a message that is framed anew comes back as it was. */
function readFrames(changed) {
  const bytes = Buffer.from(changed);
  for (const isChunked of [false, true]) {
    const [whole, ...cut] = [bytes.length, 1, 7].map((step) => unframed(bytes, isChunked, step));
    for (const { messages, error } of cut)
      assert.deepEqual([messages, error?.constructor], [whole.messages, whole.error?.constructor]);
    const [framing, sent] = [Object.assign(new Framing(), { isChunked }), whole.messages.filter(Boolean)];
    const again = Buffer.from(sent.map((each) => framing.frame(each)).join(""));
    assert.deepEqual(unframed(again, isChunked, 5), { messages: sent });
    if (whole.error) throw whole.error;
  }
}

const rules = treeOf(schemaIn("rules"), {
  net: {
    link: [
      { name: "b", medium: "single-mode", wavelength: 1 },
      { name: "a", medium: "copper" },
    ],
    route: [{ id: 1, link: "a" }],
  },
});
const edge = new Catalog(vpws).ned("edge-os").schema;
const baseline = text(example("vpws/baselines/pe1.xml"));
const [types, composed] = [schemaIn("types"), fixtures("composed/base.yang", "composed/base-parts.yang")];

/**
 * By parser, what is tried. A `read` refuses its text by giving an error among its diagnostics, or by throwing a
 * `Refusal`, which is an InputError unless it says otherwise. Whatever else it throws is a finding.
 */
export const TARGETS = {
  yang: {
    "a module": {
      seeds: fixtures("rules/rules.yang", "types/types.yang", "shapes/shapes.yang", "services/yang/services.yang"),
      words: YANG_WORDS,
      read: readModule,
    },
    "a module that changes another": {
      seeds: fixtures("composed/vendor.yang"),
      words: YANG_WORDS,
      read: (changed) => readModule(changed, ...composed),
    },
    "a service's model": fileOfPackage("src/yang/vpws.yang", YANG_WORDS),
    "a pattern": {
      seeds: [String.raw`([a-z-[x]]|\p{L}{1,3}|[^\d\-]+\.)*(a|b)?`, String.raw`\i\c*(\P{IsGreek}|\s\w){2,}`],
      read: (changed) => void new Pattern(changed).matches(`${"ab".repeat(20)}.c`),
      Refusal: SyntaxError,
    },
  },
  xpath: {
    "an expression": {
      seeds: XPATHS,
      words: XPATH_WORDS,
      read: (changed) =>
        void asString(
          evaluate(
            compileForData(parseXPath(changed), () => "rules"),
            Cursor.of(rules),
          ),
        ),
      Refusal: XPathError,
    },
  },
  templates: {
    "a body": {
      seeds: TEMPLATES,
      words: TEMPLATE_WORDS,
      read(changed) {
        const [body, head] = changed.split("<!--head-->");
        const found = checkServices(packagesFor(body, head));
        return found.some(isError) ? found : void rendered(body, head);
      },
    },
    "a whole file": fileOfPackage("templates/vpws.xml", TEMPLATE_WORDS),
  },
  framing: {
    "a stream": {
      seeds: ["\n#4\n<rpc\n#4\né/>\n##\n\n#6\n<rpc/>\n##\n", "\n#9\n<a/>]]>]]\n#2\n>a\n##\n"],
      words: ["]]>]]>", "]]>", "\n##\n", "\n#1\n", "\n#4294967295\n"],
      read: readFrames,
      Refusal: DeviceError,
    },
  },
  cli: {
    FRR: cliOf(Ned.of(frr), ...fixtures("frr.cfg")),
    "a switch": cliOf(Ned.of(readPackage(fixture("switch-os")))),
    "blocks of text": cliOf(Ned.of(readPackage(fixture("policy-os")))),
  },
  data: {
    XML: dataOf(edge, "xml", [baseline]),
    "XML of every type": dataOf(types, "xml", everyType("xml")),
    JSON: dataOf(edge, "json", [JSON.stringify(writeJson(readConfigFile(edge, source(baseline)).tree))]),
    "JSON of every type": dataOf(types, "json", everyType("json")),
    manifests: {
      seeds: [text(example("vpws/blue.yaml"))],
      words: wordsOf("\n---\n ¦ &a ¦ *a ¦ <<: ¦ !!binary ¦ ~ ¦ 1.10 ¦ 010"),
      read(changed) {
        writeFileSync(scratch, changed);
        return deploy(new Catalog(vpws), scratch);
      },
    },
    "a platform": {
      seeds: [text(installedPath("src/package/platforms/iosxr.yaml"))],
      read: (changed) => void platformOf({ ...frr, files: new Map([["platform.yaml", source(changed)]]) }),
    },
  },
};

export async function isRefused({ read, Refusal = InputError }, changed) {
  try {
    return (await read(changed))?.some(isError) ?? false;
  } catch (error) {
    if (error instanceof Refusal) return true;
    throw error;
  }
}
