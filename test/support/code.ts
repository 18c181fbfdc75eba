import { moduleText } from "./models.ts";
import { folderWith } from "./system.ts";

export const SERVICE_LEAVES = "key name; leaf name { type string; } leaf device { type string; default r1; }";

/** A package named `p`. `callbacks` is the text of the object that it defines, and starts in line 3 of its file. */
export const codePackage = (yang, callbacks, files = {}) =>
  folderWith(
    {
      "yang/m.yang": moduleText(`import tailf-ncs { prefix ncs; } import tailf-common { prefix tailf; }\n${yang}`),
      "src/main.ts": `import * as sdk from "yangloom/sdk";\nexport default sdk.definePackage({\n${callbacks}\n});\n`,
      ...files,
    },
    "p",
  );

export const templateText = (body, attributes = "") =>
  `<config-template xmlns="http://tail-f.com/ns/config/1.0" ${attributes}>${body}</config-template>`;

export const onRouter = (config) =>
  `<devices xmlns="http://tail-f.com/ns/ncs"><device><name>{/device}</name><config>${config}</config></device></devices>`;

export const metadataText = (name, components, more = "") =>
  `<ncs-package xmlns="http://tail-f.com/ns/ncs-packages"><name>${name}</name>${more}\n${components
    .map((each) => `<component><name>c</name>${each}</component>`)
    .join("\n")}</ncs-package>`;

export const PYTHON_MAIN = "<application><python-class-name>main.Main</python-class-name></application>";

/** A package whose `python/main.py` has `classes` from its line 2 on, and then an application with this `setup`. */
export const pythonPackage = (yang, classes, setup, files = {}, name = "p") =>
  folderWith(
    {
      "package-meta-data.xml": metadataText(name, [PYTHON_MAIN]),
      "src/yang/m.yang": moduleText(`import tailf-ncs { prefix ncs; } import tailf-common { prefix tailf; }\n${yang}`),
      "python/main.py": `import ncs, _ncs\n${classes}\nclass Main(ncs.application.Application):\n def setup(self): ${setup}\n`,
      ...files,
    },
    name,
  );

/** A Waiter configures its device once its action `answer` has given it a number. A Stepwise has all three callbacks. */
export const reactivePackage = () =>
  pythonPackage(
    "",
    `class Waiter(ncs.application.Service):
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist):
  kicker = root.kicker__kickers.data_kicker.create(service.name)
  kicker.monitor, kicker.kick_node, kicker.action_name = "/answers/answer", service._path, service.action
  if service.name in root.answers.answer:
   root.devices.device[service.device].config.tunnel.create(service.name).number = root.answers.answer[service.name].number
class Stepwise(ncs.application.Service):
 @ncs.application.Service.pre_modification
 def cb_pre_modification(self, tctx, op, kp, root, proplist):
  root.devices.device["r2"].config.tunnel.create("early")
  return [("from", "before")]
 @ncs.application.Service.create
 def cb_create(self, tctx, root, service, proplist): root.devices.device["r2"].config.tunnel["early"].note = dict(proplist)["from"]
 @ncs.application.Service.post_modification
 def cb_post_modification(self, tctx, op, kp, root, proplist):
  config = root.devices.device["r2"].config
  config.tunnel.create("after").note = f"{op} {config.tunnel['early'].note} {dict(proplist)['from']}"
class Answer(ncs.dp.Action):
 @ncs.dp.Action.action
 def cb_action(self, uinfo, name, kp, input, output):
  with ncs.maapi.single_write_trans("admin", "python", db=ncs.OPERATIONAL) as trans:
   answers = ncs.maagic.get_root(trans).answers.answer
   answers.create(kp[0][0]).number = len(answers) + 1
   trans.apply()`,
    'self.register_service("waiter", Waiter); self.register_service("stepwise", Stepwise); self.register_action("answer", Answer)',
    {
      "src/yang/m.yang": moduleText(
        `import tailf-ncs { prefix ncs; }
        list waiter { ncs:servicepoint waiter; ${SERVICE_LEAVES} leaf action { type string; default reactive-re-deploy; } action answer; }
        list stepwise { ncs:servicepoint stepwise; ${SERVICE_LEAVES} }
        container answers { list answer { config false; key name; leaf name { type string; } leaf number { type uint8; } } }`,
        "reactive",
      ),
    },
    "reactive",
  );
