import { readFileSync } from "node:fs";
import { onRouter, SERVICE_LEAVES, templateText } from "./code.ts";
import { moduleText } from "./models.ts";
import { fixture, folderWith } from "./system.ts";

/** It loses the note if it runs twice. */
export const RENAME = `1: { Link: {
  up: ({ note, ...rest }) => ({ ...rest, remark: note }),
  down: ({ remark, ...rest }) => ({ ...rest, note: remark }) } }`;

/** A version of the package `links`, whose service puts the leaf `leaf` into a tunnel's note. */
export const links = (
  version,
  { leaf = "note", suffix = "", yang = "", top = "", migrations, metadata = "", files } = {},
) =>
  folderWith(
    {
      "package-meta-data.xml": `<ncs-package><name>links</name><package-version>${version}</package-version>${metadata}</ncs-package>`,
      "yang/links.yang": moduleText(
        `import tailf-ncs { prefix ncs; }
list link { ncs:servicepoint link; ${SERVICE_LEAVES}
leaf ${leaf} { type string; }
leaf number { type uint16; } ${yang} } ${top}`,
        "links",
      ),
      "templates/link.xml": templateText(
        onRouter(`<tunnel xmlns="urn:test:router"><name>{/name}</name><note>{/${leaf}}${suffix}</note></tunnel>`),
        'servicepoint="link"',
      ),
      ...(migrations && {
        "src/main.ts": `import { definePackage } from "yangloom/sdk";\nexport default definePackage({ migrations: { ${migrations} } });\n`,
      }),
      ...files,
    },
    "links",
  );

/** A version of the NED `router`, which states no id. `change` is given its model's text. */
export const router = (version, change = (text) => text) =>
  folderWith(
    {
      "package-meta-data.xml": `<ncs-package><name>router</name><package-version>${version}</package-version>
<component><name>router</name><ned><netconf/></ned></component></ncs-package>`,
      "yang/router.yang": change(readFileSync(fixture("router/router.yang"), "utf8")),
    },
    "router",
  );
