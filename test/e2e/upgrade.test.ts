import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { HeldCommits } from "../../src/client/held-commit.ts";
import { KubeClient } from "../../src/kube/client.ts";
import { Connection } from "../../src/kube/connection.ts";
import { serviceType } from "../../src/kube/kinds/service.ts";
import { unpack } from "../../src/kube/packing.ts";
import { nextVersionOf } from "../../src/kube/serving.ts";
import { Lab } from "../../src/lab/lab.ts";
import { conditionOf, documents, resource, TestLab } from "../support/lab.ts";
import { moduleText } from "../support/models.ts";
import { eventually, fixture, folderWith, yangloom } from "../support/system.ts";
import { links, RENAME, router } from "../support/versions.ts";

describe("a package's upgrade", function () {
  const lab = TestLab.forSuite(this);
  const NAMES = ["a", "b", "c"];
  const SPARE = "list spare { key id; leaf id { type string; } }";
  const link = (name, spec) => resource("Link", name, spec);
  const built = (folder, ...flags) => yangloom("package", "build", folder, ...flags);
  const specs = async () => (await lab.get("links")).items.map(({ spec }) => spec);
  const stored = (leaf) => NAMES.map((name, number) => ({ [leaf]: name, number }));
  const notes = (...suffixes) => NAMES.map((name, index) => `tunnel[${name}]/note=${name}${suffixes[index] ?? ""}`);
  const shows = (lines) => eventually(() => assert.deepEqual(r1.lines(), lines));
  const reasons = (...expected) =>
    eventually(async () =>
      assert.deepEqual(
        (await lab.get("links")).items.map((each) => conditionOf(each)?.reason),
        expected,
      ),
    );
  const commits = async () => (await lab.get("transactions")).items.length;
  const serverSide = (manifest) =>
    lab.tryKubectl(["apply", "--server-side", "--field-manager=git", "-f", "-"], documents(manifest));
  const first = links("1", { top: SPARE });
  let r1;

  async function whileDown(work, signal) {
    await new Lab(lab.folder).operator.stop(signal);
    await work();
    await lab.up();
  }

  /** Takes back what `work` has prepared. `write` gives the change of a link to a snapshot, or with none its deletion. */
  function asUpperCluster(work) {
    const connection = new Connection(lab.kubeconfig);
    const held = new HeldCommits({ client: new KubeClient(connection), namespace: "default" }, "upper");
    const type = serviceType("Link", "links");
    const write = async (name, wanted) => ({ type, name, current: await lab.get(`link/${name}`), wanted });
    return work(held, write)
      .finally(() => held.clearUp())
      .finally(() => connection.reset());
  }

  before(async () => {
    await lab.install(fixture("router"), first);
    ({ r1 } = await lab.routers({ r1: {} }));
    const [a, b, c] = stored("note").map((spec, index) => link(NAMES[index], spec));
    await lab.apply(a, b, resource("Spare", "s", {}));
    assert.equal((await serverSide(c)).code, 0);
    await lab.ready("links", "--all");
  });

  it("that renames a leaf with no migration shows in a plan, and is refused though its CRD comes first", async () => {
    const manifests = await built(links("2", { leaf: "remark", top: SPARE }));
    const plan = await lab.tryYangloom(["plan", "--live", "-f", "-"], manifests);
    assert.deepEqual([plan.code, plan.stderr.match(/link\/\w/g)], [1, ["link/a", "link/b", "link/c"]], plan.stderr);
    const { code, stderr } = await lab.tryApply(manifests);
    assert.equal(code, 1);
    assert.match(
      stderr,
      /would drop or invalidate stored data.*link\/a in default: spec.note: link has no field "note"/,
    );
    assert.match(
      (await lab.tryApply(await built(links("2")))).stderr,
      /spare\/s in default: the kind Spare would be gone/,
    );
    assert.deepEqual(await specs(), stored("note"));
  });

  it("is refused by the controller too, and the old version serves, also after a restart", async () => {
    const manifests = await built(links("2", { leaf: "remark", top: SPARE }));
    await whileDown(async () => assert.match((await lab.tryApply(manifests)).stderr, /definition\.yangloom\.io/));
    const refused = await lab.because("package/links", "UpgradeRefused");
    assert.match(conditionOf(refused).message, /link\/a.*version 1 goes on serving$/);
    assert.deepEqual(await specs(), stored("note"));
    assert.match(await lab.yangloom("query", "/link[name='a']/note"), /note/);
    await lab.apply(link("d", { note: "d" }));
    await shows([...notes(), "tunnel[d]/note=d"]);
    await lab.delete("link/d", "spare/s");
  });

  it("with a migration loses no field when the operator is killed in the middle, and changes no device", async () => {
    const second = links("2", { leaf: "remark", suffix: "!", migrations: RENAME });
    const plan = await lab.tryYangloom(["plan", "--live", "-f", "-"], await built(second));
    assert.deepEqual(plan.stdout.match(/\w!/g), ["a!", "b!", "c!"], plan.stderr);
    // The API server takes the migration of `a` and `b`, and that of `c` only as a dry run.
    const group = "admissionregistration.k8s.io";
    const rules = [
      { apiGroups: ["services.yangloom.io"], apiVersions: ["*"], operations: ["UPDATE"], resources: ["links"] },
    ];
    const hurdle = (kind, spec) => ({ apiVersion: `${group}/v1`, kind, metadata: { name: "hurdle" }, spec });
    const hurdles = [
      hurdle("ValidatingAdmissionPolicy", {
        matchConstraints: { resourceRules: rules },
        validations: [{ expression: "object.metadata.name != 'c' || request.dryRun", message: "a hurdle" }],
      }),
      hurdle("ValidatingAdmissionPolicyBinding", { policyName: "hurdle", validationActions: ["Deny"] }),
    ];
    await lab.apply(...hurdles);
    await eventually(async () =>
      assert.match((await lab.tryKubectl(["label", "--overwrite", "link/c", `try=${Date.now()}`])).stderr, /a hurdle/),
    );
    const before = await commits();
    await lab.apply(await built(second));
    await lab.because("package/links", "MigrationFailed");

    await whileDown(async () => {
      const halfway = [...stored("remark").slice(0, 2), stored("note")[2]];
      assert.deepEqual(await specs(), halfway);
      await lab.tryKubectl(["delete", "-f", "-"], documents(...hurdles));
      await eventually(() => lab.kubectl("label", "--overwrite", "link/c", `try=${Date.now()}`));
      for (const manifest of [link("a", { note: "old" }), link("b", { remark: "new" }), link("e", { remark: "new" })])
        assert.match((await lab.tryApply(manifest)).stderr, /is being upgraded/);
      assert.match((await lab.tryYangloom(["backup", join(folderWith(), "b.gz")])).stderr, /links is migrating/);
      assert.deepEqual(await specs(), halfway);
    }, "SIGKILL");
    await lab.ready("package/links");
    await reasons("RedeployDue", "RedeployDue", "RedeployDue");
    const { items } = await lab.get("links");
    assert.deepEqual(
      items.map(({ spec, status, migratedBy }) => [spec, unpack(status.deployed)[0].spec, migratedBy]),
      stored("remark").map((spec) => [spec, spec, undefined]),
    );
    assert.deepEqual([r1.lines(), await commits()], [notes(), before]);
    await eventually(async () => assert.doesNotMatch(await lab.kubectl("get", "crds"), /spares/));
  });

  it("refuses manifests in the old form, and takes those in the new for no change", async () => {
    const old = link("a", stored("note")[0]);
    assert.match((await lab.tryApply(old)).stderr, /unknown field "spec.note"/);
    assert.match(
      (await lab.tryKubectl(["apply", "--validate=false", "-f", "-"], documents(old))).stderr,
      /has no field "note"/,
    );
    assert.equal((await serverSide(link("c", stored("note")[2]))).code, 1);
    const generations = async () => (await lab.get("links")).items.map(({ metadata }) => metadata.generation);
    const before = await generations();
    await lab.apply(link("a", stored("remark")[0]));
    assert.equal((await serverSide(link("c", stored("remark")[2]))).code, 0);
    assert.deepEqual([await specs(), await generations()], [stored("remark"), before]);
  });

  it("does not reach a device by an atomic commit that fails, or by a deletion that is cancelled", async () => {
    const isDueAgain = async () => {
      await reasons("RedeployDue", "RedeployDue", "RedeployDue");
      await lab.quiet();
      assert.deepEqual([await specs(), r1.lines()], [stored("remark"), notes()]);
    };
    const dangling = resource("DeviceConfig", "dangling", {
      device: "r1",
      config: { tunnel: [{ name: "x", profile: "none" }] },
    });
    const failed = await lab.tryYangloom(
      ["apply", "--atomic", "-f", "-"],
      documents(link("a", { remark: "changed", number: 0 }), dangling),
    );
    assert.deepEqual([failed.code, /profile/.test(failed.stderr)], [1, true], failed.stderr);
    await isDueAgain();

    await asUpperCluster(async (held, write) => held.prepare([await write("b", undefined)], { holdSeconds: 600 }));
    await isDueAgain();
  });

  it("reaches a device by a re-deploy or by a change of the service, and not by a restart", async () => {
    await whileDown(() => {});
    await lab.yangloom("service", "re-deploy", "link/a");
    assert.deepEqual(r1.lines(), notes("!"));
    const changed = await serverSide(link("c", { number: 2 }));
    assert.deepEqual([changed.stderr, (await specs())[2]], ["", { number: 2 }]);
    await eventually(() => assert.ok(!r1.lines().includes("tunnel[c]/note=c")));
    await lab.ready("link/c");
    await serverSide(link("c", stored("remark")[2]));
    await reasons("Deployed", "RedeployDue", "Deployed");
    assert.deepEqual(r1.lines(), notes("!", "", "!"));
  });

  it("can be taken back, across the migration, once no commit may have to put a resource back", async () => {
    await asUpperCluster(async (held, write) => {
      const isDelayed = async () =>
        assert.match(
          conditionOf(await lab.because("package/links", "CommitOpen")).message,
          /action\/.*version 2 goes on/,
        );
      await held.prepare([await write("a", { spec: { remark: "held" } })], { holdSeconds: 600 });
      await lab.apply(await built(first));
      await isDelayed();
      // Once it has ended, and any other client would have begun to put its resource back, only its label counts.
      const action = async () => (await lab.get("actions", "-l", "lsa.yangloom.io/holder")).items[0];
      const { transaction } = (await action()).status;
      await lab.apply(resource("Action", "cancel", { operation: "cancel", target: { transaction } }));
      await eventually(async () => assert.equal((await action()).status.phase, "Failed"));
      const { finishedAt } = (await action()).status;
      await eventually(() => assert.ok(Date.now() > Date.parse(finishedAt) + 10_000));
      await whileDown(() => {});
      await isDelayed();
    });
    await lab.ready("package/links");
    await reasons("RedeployDue", "Deployed", "RedeployDue");
    assert.deepEqual([await specs(), r1.lines()], [stored("note"), notes("!", "", "!")]);
  });

  it("re-deploys through a Rollout where its policy says so, and leaves out what is un-deployed", async () => {
    await lab.yangloom("service", "un-deploy", "link/b");
    await lab.install(links("3", { top: SPARE, suffix: "?", metadata: '<redeploy batch-size="2">Rollout</redeploy>' }));
    await lab.ready("rollouts", "--all");
    const rollouts = (await lab.get("rollouts")).items.map(({ spec, status }) => [spec.batchSize, status.succeeded]);
    assert.deepEqual([rollouts, r1.lines()], [[[2, 2]], notes("?", "", "?").toSpliced(1, 1)]);
    await lab.yangloom("service", "re-deploy", "link/b");
  });

  it("re-deploys at once where it says so, and outlasts a broken version whose GitOps prunes its chunks", async () => {
    const files = { "templates/large.xml": `<config-template/><!-- ${randomBytes(100_000).toString("hex")} -->` };
    await lab.install(links("4", { top: SPARE, suffix: "4", metadata: "<redeploy>Immediate</redeploy>", files }));
    await shows(notes("4", "4", "4"));
    assert.deepEqual((await lab.get("rollouts")).items, []);
    const { items } = JSON.parse(
      await built(links("5", { top: SPARE, migrations: RENAME }), "--no-crds", "-o", "json"),
    );
    items[0].spec.files["code/main.js"] = "throw new Error('no load')";
    await whileDown(async () => {
      await lab.apply(...items);
      await lab.kubectl("delete", "packagechunks", "--all", "--wait=false");
    });
    assert.match(
      conditionOf(await lab.because("package/links", "InvalidPackage")).message,
      /no load.*version 4 goes on/,
    );
    await lab.apply(link("a", { note: "z" }));
    await shows(["tunnel[a]/note=z4", ...notes("", "4", "4").slice(1)]);
  });

  it("of a NED is refused where its id would change under a Device", async () => {
    const manifests = await built(router("1.1"));
    const refusal =
      /device\/r1 in default: its NED router would change its id from \S+ to router-nc-1.1.*device migrate/;
    assert.match((await lab.tryApply(manifests)).stderr, refusal);
    assert.match((await lab.tryYangloom(["plan", "--live", "-f", "-"], manifests)).stderr, refusal);
  });

  it("of a NED is refused where an intent no longer fits, and a new worker has the old one", async () => {
    const yang = readFileSync(fixture("router/router.yang"), "utf8").replace("leaf note", "leaf remark");
    const manifests = await built(folderWith({ "router.yang": yang }, "router"));
    const { stderr } = await lab.tryApply(manifests);
    assert.match(stderr, /beside the old NED.*deviceconfig\/link.a.r1 in default: .*no field "note"/);
    await whileDown(() => Promise.all([new Lab(lab.folder).worker.stop(), lab.apply(manifests)]));
    await lab.because("package/router", "InvalidPackage");
    await lab.apply(link("a", { note: "a" }));
    await shows(notes("4", "4", "4"));
  });

  it("keeps a library that the serving version imports, and does not migrate without that version", async () => {
    const data = (name, body, files) => {
      const metadata = `<ncs-package><name>${name}</name></ncs-package>`;
      return folderWith({ "package-meta-data.xml": metadata, [`yang/${name}.yang`]: moduleText(body, name), ...files });
    };
    const library = data("lib", "typedef word { type string; }");
    const page = (leaf, type) => `list page { key name; leaf name { type string; } leaf ${leaf} { type ${type}; } }`;
    const old = data("book", `import lib { prefix lib; } ${page("note", "lib:word")}`);
    const next = data("book", page("note", "string"), {
      "src/main.ts": `import { definePackage } from "yangloom/sdk";
export default definePackage({ migrations: { 1: { Page: { up: ({ note }) => ({ note: note + "!" }) } } } });`,
    });
    await lab.apply(await built(library, old));
    await lab.ready("package/lib", "package/book");
    await lab.apply(resource("Page", "p", { note: "x" }));
    await lab.kubectl("delete", "package/lib", "--wait=false");
    await eventually(async () =>
      assert.match(conditionOf(await lab.get("package/lib"))?.message ?? "", /goes when no other Package uses it/),
    );

    await whileDown(async () => {
      await lab.kubectl("patch", "package/lib", "--type=merge", "-p", '{"metadata":{"finalizers":null}}');
      await lab.apply(await built(next, "--no-crds"));
    });
    assert.match(conditionOf(await lab.because("package/book", "UpgradeRefused")).message, /does not load/);

    // As if the library had gone while the upgrade was under way.
    await whileDown(async () => {
      const upgrade = { ...nextVersionOf(await lab.get("package/book")), id: "resumed", frozen: ["Page"] };
      const patch = JSON.stringify({ status: { upgrade } });
      await lab.kubectl("patch", "package/book", "--subresource=status", "--type=merge", "-p", patch);
    });
    assert.match(conditionOf(await lab.because("package/book", "MigrationFailed")).message, /does not load/);
    await lab.apply(await built(library));
    await lab.ready("package/book");
    assert.deepEqual((await lab.get("page/p")).spec, { note: "x!" });
    await lab.delete("package/lib");
  });
});
