import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { TestNetwork } from "../../src/testing/index.ts";
import { metadataText, PYTHON_MAIN, pythonPackage, reactivePackage, SERVICE_LEAVES } from "../support/code.ts";
import { resource } from "../support/lab.ts";
import { eventually, fileWith, fixture, folderWith, run, YANGLOOM } from "../support/system.ts";

const R1 = resource("Device", "r1", { ned: "router" });
const service = (body = "", name = "s") => `list ${name} { ncs:servicepoint ${name}; ${SERVICE_LEAVES} ${body} }`;
const REGISTER = 'self.register_service("s", S)';
const creating = (body) => `class S(ncs.application.Service):
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist):
  ${body}`;

async function networkWith(...packages) {
  const network = new TestNetwork({ packages: [fixture("router"), ...packages] });
  await network.apply(R1);
  return network;
}

const isRunning = (pid) => existsSync(`/proc/${pid}/cwd`);

describe("a Python package", () => {
  it("carries its property list through pre-modification, create and post-modification, to the delete", async () => {
    const classes = `${creating('return proplist + [("chosen", dict(proplist).get("chosen", service.note + dict(proplist)["before"]))]')}
 @ncs.application.Service.pre_modification
 def cb_pre_modification(self, tctx, op, kp, root, proplist):
  return proplist + [("before", op)]
 @ncs.application.Service.post_modification
 def cb_post_modification(self, tctx, op, kp, root, proplist):
  root.devices.device["r1"].config.system.motd = f"{op} {kp} {kp[0][0]} {kp[1]} {kp[0][0] in root.s} {dict(proplist)['chosen']}"`;
    const network = await networkWith(pythonPackage(service("leaf note { type string; }"), classes, REGISTER));
    const motd = () => network.config("r1")["router:system"].motd;
    await network.apply(resource("S", "one", { note: "a" }));
    assert.equal(motd(), "0 /m:s{one} one s True a0");
    await network.apply(resource("S", "one", { note: "b" }));
    assert.equal(motd(), "1 /m:s{one} one s True a0");
    assert.deepEqual(network.status("S/one").memory.properties, { "": { before: "1", chosen: "a0" } });
    await network.delete("S/one");
    assert.equal(motd(), "2 /m:s{one} one s False a0");
  });

  it("shows each callback what the one before has written, and keeps the last one's properties", async () => {
    const classes = `${creating('root.devices.device["r1"].config.tunnel["early"].note = "seen"; return [("a", "b")]')}
 @ncs.application.Service.pre_modification
 def cb_pre_modification(self, tctx, op, kp, root, proplist): root.devices.device["r1"].config.tunnel.create("early")
 @ncs.application.Service.post_modification
 def cb_post_modification(self, tctx, op, kp, root, proplist):
  config = root.devices.device["r1"].config
  config.system.motd = config.tunnel["early"].note
  return []`;
    const network = await networkWith(pythonPackage(service(), classes, REGISTER));
    await network.apply(resource("S", "one", {}));
    assert.deepEqual([network.config("r1")["router:system"], network.status("S/one").memory], [{ motd: "seen" }, {}]);
  });

  it("keeps a thread that setup has started out of services' callbacks", async () => {
    const classes = `import threading
go, done, said = threading.Event(), threading.Event(), []
def work():
 go.wait()
 try: ncs.maapi.single_read_trans("admin", "python")
 except Exception as error: said.append(str(error))
 done.set()
${creating('go.set(); done.wait(); return [("said", said[0])]')}`;
    const network = await networkWith(
      pythonPackage(service(), classes, `${REGISTER}; threading.Thread(target=work).start()`),
    );
    await network.apply(resource("S", "one", {}));
    assert.match(network.status("S/one").memory.properties[""].said, /not from an older thread/);
  });

  it("runs the states of a nano service, by the closest registration", async () => {
    const state = (name) => `ncs:state m:${name} { ncs:create { ncs:nano-callback; } }`;
    const yang = `identity part { base ncs:plan-component-type; } identity made { base ncs:plan-state; } identity used { base ncs:plan-state; }
      ncs:plan-outline outline { ncs:component-type m:part { ncs:state ncs:init; ${state("made")} ${state("used")} ncs:state ncs:ready; } }
      ncs:service-behavior-tree s { ncs:plan-outline-ref m:outline; ncs:selector {
        ncs:variable ID { ncs:value-expr name; } ncs:create-component "'c'" { ncs:component-type-ref m:part; } } }
      ${service("uses ncs:nano-plan-data;")}`;
    const classes = `class N(ncs.application.NanoService):
 def init(self, init_args): self.title = init_args
 @ncs.application.NanoService.create
 def cb_nano_create(self, tctx, root, service, plan, component, state, proplist, compproplist):
  root.devices.device["r1"].config.tunnel.create(state).note = f"{self.title} {component} {dict(compproplist)['ID']}"`;
    const setup =
      'self.register_nano_service("s", "*", "*", N, "any"); self.register_nano_service("s", "m:part", "m:used", N, "own")';
    const network = await networkWith(pythonPackage(yang, classes, setup));
    await network.apply(resource("S", "one", {}));
    assert.deepEqual(network.config("r1")["router:tunnel"], [
      { name: "m:made", note: "any ('m:part', 'c') one" },
      { name: "m:used", note: "own ('m:part', 'c') one" },
    ]);
  });

  it("runs actions, RPCs and validation points", async () => {
    const parameters = `input { leaf count { type uint8; default 2; } }
      output { leaf said { type string; mandatory true; } list row { leaf number { type uint8; } } }`;
    const yang = `${service(`leaf size { type uint8; tailf:validate small; } tailf:action count { tailf:actionpoint count; ${parameters} }`)}
      rpc ping { tailf:actionpoint ping; ${parameters} }`;
    const classes = `${creating('root.devices.device["r1"].config.system.motd = "mine"')}
class Count(ncs.dp.Action):
 @ncs.dp.Action.action
 def cb_action(self, uinfo, name, kp, input, output, trans):
  ncs.maagic.get_root(trans).devices.device["r1"].config.system.location = input.count
  if input.count == 0:
   _ncs.dp.action_seterr(uinfo, "nothing to count")
   return ncs.CONFD_ERR
  output.said = f"{uinfo.username} {name} {ncs.maagic.get_node(trans, kp).size} {trans.get_elem('/devices/device{r1}/config/system/motd')}"
  for number in range(input.count): output.row.create().number = number
class Ping(ncs.dp.Action):
 @ncs.dp.Action.rpc
 def cb_action(self, uinfo, name, input, output): output.said = name
class Small(ncs.dp.ValidationPoint):
 @ncs.dp.ValidationPoint.validate
 def cb_validate(self, tctx, kp, value, point):
  if int(value) > 5: raise ncs.dp.ValidationError(f"{kp} is {value}")`;
    const setup = `${REGISTER}; self.register_action("count", Count); self.register_action("ping", Ping); self.register_validation("small", Small)`;
    const network = await networkWith(pythonPackage(yang, classes, setup));
    await assert.rejects(network.apply(resource("S", "one", { size: 6 })), /\/m:s\{one\}\/size is 6/);
    await network.apply(resource("S", "one", { size: 5 }));
    assert.deepEqual(await network.run("count", { target: "S/one" }), {
      said: "test count 5 mine",
      row: [{ number: 0 }, { number: 1 }],
    });
    await assert.rejects(network.run("count", { target: "S/one", input: { count: 0 } }), /nothing to count/);
    assert.equal(network.config("r1")["router:system"].location, "2");
    assert.deepEqual(await network.run("ping"), { said: "ping" });
  });

  it("tells subscribers of changes in NSO's order, and lets one refuse a commit", async () => {
    const classes = `${creating('root.devices.device["r1"].config.tunnel.create(service.name).note = service.note')}
class Hearer(ncs.cdb.Subscriber):
 def init(self): self.register("/ncs:devices/device{r1}/config/r:tunnel")
 def pre_iterate(self): return []
 def iterate(self, kp, op, oldv, newv, state):
  state.append(f"{op} {str(kp).partition('config/')[2]} {oldv} {newv}")
  return ncs.ITER_RECURSE
 def post_iterate(self, state): self.log.info(", ".join(state))
class Guard(ncs.cdb.TwoPhaseSubscriber):
 def init(self): self.register("/s")
 def prepare(self, kp, op, oldv, newv, state):
  if newv == "bad": raise Exception(f"not at {kp}")
  return ncs.ITER_RECURSE`;
    const setup = `${REGISTER}; Hearer(app=self).start(); Guard("guard", app=self).start()`;
    const network = await networkWith(pythonPackage(service("leaf note { type string; }"), classes, setup));
    for (const note of ["a", "b"]) await network.apply(resource("S", "t", { note }));
    await assert.rejects(
      network.apply(resource("S", "t", { note: "bad" })),
      /p\/guard refuses it: not at \/m:s\{t\}\/note/,
    );
    await network.delete("S/t");
    assert.deepEqual(network.logs, [
      "info: 1 r:tunnel{t} None None, 4 r:tunnel{t}/name None t, 4 r:tunnel{t}/note None a",
      "info: 3 r:tunnel{t} None None, 4 r:tunnel{t}/note a b",
      "info: 2 r:tunnel{t} None None",
    ]);
  });

  it("is reactive: an action writes state that is in no resource, and the service that asked for a kicker goes on", async () => {
    const network = await networkWith(reactivePackage());
    await network.apply(resource("Waiter", "one", {}), resource("Waiter", "two", {}));
    assert.deepEqual(network.config("r1"), {});
    for (const name of ["one", "two"]) await network.run("answer", { target: `Waiter/${name}` });
    assert.deepEqual(network.config("r1")["router:tunnel"], [
      { name: "one", number: 1 },
      { name: "two", number: 2 },
    ]);
    await assert.rejects(
      network.apply(resource("Waiter", "odd", { action: "answer" })),
      /kicker "odd", which is no reactive-re-deploy/,
    );
  });

  it("imports from a package that it requires, and reads its own files", async () => {
    const library = folderWith({
      "package-meta-data.xml": metadataText("My Library", []),
      "python/greet.py": "WORD = 'hello'",
    });
    const body = `import greet, pathlib
  root.devices.device["r1"].config.system.motd = greet.WORD + pathlib.Path(__file__).with_name("who.txt").read_text()`;
    const files = {
      "package-meta-data.xml": metadataText(
        "p",
        [PYTHON_MAIN],
        "<required-package><name>My Library</name></required-package>",
      ),
      "python/who.txt": " wörld",
      "python/__pycache__/main.cpython-311.pyc": Buffer.from([0xa7, 0x0d, 0x0d, 0x0a]),
    };
    const network = await networkWith(library, pythonPackage(service(), creating(body), REGISTER, files));
    await network.apply(resource("S", "one", {}));
    assert.equal(network.config("r1")["router:system"].motd, "hello wörld");
  });
});

describe("Python that fails", () => {
  const classes = `import os, subprocess
def work(config, name):
 if name == "raises": return 1 / 0
 if name == "bad-write":
  config.system.mtu = "big"
  config.system.motd = "after"
  return 1 / 0
 if name == "crashes": os.kill(os.getpid(), 11)
 if name == "exits": os._exit(3)
 if name == "grows": return bytearray(2 ** 30)
 while name == "hangs": pass
def careful(config):
 try: config.system.mtu = "big"
 except _ncs.error.Error as error: config.system.mtu = error.confd_errno
${creating(`config = root.devices.device["r1"].config
  work(config, service.name)
  if service.name == "careful": careful(config)
  child = subprocess.Popen(["sleep", "100"]).pid if service.name == "parent" else 0
  return [("pid", os.getpid()), ("child", child), ("folder", os.getcwd())]`)}`;
  let network;
  const render = async (name) => {
    await network.apply(resource("S", name, {}));
    const { "": properties } = network.status(`S/${name}`).memory.properties;
    const config = network.config("r1");
    await network.delete(`S/${name}`);
    return { ...properties, config };
  };
  before(async () => {
    network = await networkWith(pythonPackage(service(), classes, REGISTER));
  });

  for (const [name, message, restarts] of [
    [
      "raises",
      /p\/python\/main\.py:4: ZeroDivisionError: division by zero\nTraceback.*\n {2}File "p\/python\/main\.py", line 20, in cb_create\n[\s\S]*line 4, in work\n/,
      false,
    ],
    [
      "bad-write",
      /p\/python\/main\.py:6: \/router:system\/mtu: "big" is not a whole number\n[\s\S]*line 6, in work/,
      false,
    ],
    ["crashes", /p: its Python process has ended \(SIGSEGV\) \[code-crashed\]/, true],
    ["exits", /p: its Python process has ended \(exit 3\)/, true],
    ["grows", /p\/python\/main\.py:11: MemoryError[\s\S]*\[code-memory\]/, true],
    ["hangs", /p\/python\/main\.py:12: its code took longer than its limit[\s\S]*\[code-timeout\]/, true],
  ])
    it(`says where, when it ${name}, and goes on with the next service`, async () => {
      const { pid } = await render("good");
      await assert.rejects(render(name), message);
      assert.equal((await render("good")).pid !== pid, restarts);
    });

  it("can catch the failure of a write", async () =>
    assert.deepEqual((await render("careful")).config, { "router:system": { mtu: 5 } }));

  it("is started again if it was killed while idle, and leaves no process or file behind", async () => {
    const { pid, child, folder } = await render("parent");
    assert.deepEqual([isRunning(child), existsSync(folder)], [true, true]);
    process.kill(Number(pid), "SIGKILL");
    await eventually(() => assert.deepEqual([isRunning(child), existsSync(folder)], [false, false]));
    assert.notEqual((await render("good")).pid, pid);
  });
});

describe("commands, given Python", () => {
  const plan = (folder, env) =>
    run(
      YANGLOOM,
      [
        "plan",
        "-p",
        fixture("router"),
        "-p",
        folder,
        "-o",
        "json",
        "-f",
        fileWith("f.json", JSON.stringify({ apiVersion: "v1", kind: "List", items: [R1, resource("S", "one", {})] })),
      ],
      { env },
    );

  it("plan offline, and end the interpreter", async () => {
    const body =
      'import os; print("printed"); root.devices.device["r1"].config.system.motd = f"{os.getpid()} {os.getcwd()}"';
    const { stdout, stderr } = await plan(pythonPackage(service(), creating(body), REGISTER));
    const [pid, folder] = JSON.parse(stdout).devices.r1.config["router:system"].motd.split(" ");
    assert.match(`${pid} ${folder}`, /^\d+ \//, stderr);
    await eventually(() => assert.deepEqual([isRunning(pid), existsSync(folder)], [false, false]));
  });

  it("need Python only for a package that has some", async () => {
    const env = { YANGLOOM_PYTHON: "/no/such/python" };
    const { code, stderr } = await plan(pythonPackage(service(), creating("pass"), REGISTER), env);
    assert.equal(code, 1);
    assert.match(stderr, /p needs Python 3\.10 or later, and there is no \/no\/such\/python/);
    assert.equal((await run(YANGLOOM, ["package", "check", fixture("services"), fixture("router")], { env })).code, 0);
  });

  for (const [title, classes, setup, message] of [
    ["a syntax error", "def broken(:", "pass", /p\/python\/main\.py:2: SyntaxError/],
    [
      "a servicepoint that no model has",
      creating("pass"),
      'self.register_service("t", S)',
      /has the servicepoint "t", and its models do not/,
    ],
    [
      "a low-level callback",
      creating("pass").replace(/ @.*\n/, ""),
      REGISTER,
      /S\.cb_create as a low-level callback is not supported; decorate it/,
    ],
    [
      "a transaction in setup",
      "",
      'ncs.maapi.single_read_trans("admin", "python")',
      /main\.py:4: ncs reaches data only while a callback/,
    ],
  ])
    it(`refuse ${title}`, async () => {
      const { code, stderr } = await run(YANGLOOM, ["package", "check", pythonPackage(service(), classes, setup)]);
      assert.equal(code, 1);
      assert.match(stderr, message);
    });

  it("report what runs, and each part that does not, with its place and what to use instead", async () => {
    const other = `import _ncs.cdb as cdb
from ncs.dp import Daemon
import no_such_library
try:
    import optional_library
except ImportError:
    pass
def work(trans, sock):
    cdb.start_session(sock, 1)
    trans.diff_iterate(print, 0)
    return Daemon("d")
`;
    const components = [
      PYTHON_MAIN,
      "<upgrade><python-class-name>other.Up</python-class-name></upgrade>",
      "<callback><java-class-name>org.example.Old</java-class-name></callback>",
    ];
    const files = {
      "package-meta-data.xml": metadataText("p", components),
      "python/other.py": other,
      "erlang-lib/e/src/e.erl": "-module(e).",
    };
    const folder = pythonPackage(service(), creating("pass"), REGISTER, files);
    const { code, stdout, stderr } = await run(YANGLOOM, ["package", "check", "."], { cwd: folder });
    assert.deepEqual(stderr.replaceAll(" [not-supported]", "").replaceAll(" warning:", "").trim().split("\n"), [
      "package-meta-data.xml:3:35: the Python upgrade other.Up does not run; write a migration in src/main.ts",
      "package-meta-data.xml:4:36: the Java callback org.example.Old does not run; write it as a Python application, or in src/main.ts",
      "erlang-lib/e/src/e.erl:1:1: Erlang does not run; write it in Python, or in src/main.ts",
      "python/other.py:3:1: there is no module no_such_library; copy it into python/, or install it",
      "python/other.py:9:5: _ncs.cdb.start_session is not supported; read with ncs.maagic, and subscribe with ncs.cdb.Subscriber",
      "python/other.py:10:5: diff_iterate is not supported; use ncs.cdb.Subscriber, or a dry run",
      "python/other.py:11:12: ncs.dp.Daemon is not supported; use ncs.dp.Action or ValidationPoint; a data provider is written in src/main.ts",
    ]);
    assert.equal(code, 0);
    assert.match(stdout, /^p: ok, but for 7 part\(s\) that cannot run; .*\n {2}runs the service s\n$/);
    assert.equal((await run(YANGLOOM, ["package", "check", "--strict", folder])).code, 1);
  });
});
