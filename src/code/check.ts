import { actionsOf } from "../fastmap/actions.ts";
import { providersIn } from "../fastmap/providers.ts";
import { CheckedSelector } from "../fastmap/selectors.ts";
import type { Catalog } from "../package/catalog.ts";
import { bringsCode } from "../package/package.ts";
import type { Diagnostic } from "../text/diagnostic.ts";
import { Diagnostics } from "../text/diagnostic.ts";
import { didYouMean } from "../text/suggest.ts";
import type { RunOptions } from "./runner.ts";
import { Runner } from "./runner.ts";

/** Loads each package's code, and compares what it registers with the models. */
export async function checkCode(catalog: Catalog, options: RunOptions): Promise<Diagnostic[]> {
  const found = new Diagnostics();
  for (const content of catalog.packages.filter(bringsCode)) {
    const registered = await found.attemptAsync(() => Runner.of(catalog).registrationsOf(content, options));
    if (!registered) continue;
    const kinds = catalog.kinds.filter((kind) => kind.package === content);
    const actions = [undefined, ...catalog.kinds]
      .flatMap((kind) => actionsOf(catalog, kind))
      .filter((each) => each.package === content);
    const rejectUnknown = (what: string, names: readonly string[], known: readonly string[]): void => {
      for (const name of names.filter((each) => !known.includes(each)))
        found.error(
          undefined,
          "unknown-callback",
          `${content.name}: its code has the ${what} "${name}", and its models do not${didYouMean(name, known)}`,
        );
    };
    rejectUnknown(
      "servicepoint",
      Object.keys(registered.services),
      kinds.flatMap(({ servicepoint }) => servicepoint?.argument ?? []),
    );
    rejectUnknown(
      "action",
      registered.actions,
      actions.map(({ point }) => point),
    );
    const providers = providersIn(catalog.schema.root, catalog).filter((each) => each.package === content);
    rejectUnknown(
      "provider",
      registered.providers,
      providers.map(({ point }) => point),
    );
    // Earlier ones may be for kinds that have gone since.
    const [last, migrated = []] = Object.entries(registered.migrations).at(-1) ?? [];
    const names = catalog.kinds.map(({ name }) => name);
    for (const name of migrated.filter((each) => !names.includes(each)))
      found.error(
        undefined,
        "unknown-callback",
        `${content.name}: its migration ${last} is for the kind ${name}, and there is none${didYouMean(name, names)}`,
      );
    for (const { point, schema } of providers)
      if (!registered.providers.includes(point))
        found.warn(schema.statement, "no-callback", `the code has no provider "${point}"`);
    for (const { name, path } of registered.subscribers) {
      const faults = new Diagnostics();
      faults.attempt(() => new CheckedSelector(path, catalog));
      for (const { code, message } of faults.all)
        found.error(undefined, code, `${content.name}: the path of the subscriber "${name}" is wrong: ${message}`);
    }
    for (const kind of kinds) {
      const { servicepoint } = kind;
      if (
        servicepoint &&
        !catalog.outlineOf(kind) &&
        !registered.services[servicepoint.argument]?.includes("create") &&
        !catalog.templateOf(kind, "create")
      )
        found.warn(
          servicepoint,
          "no-template",
          `neither code nor a template creates a ${kind.name}, so none can be deployed`,
        );
    }
    for (const { point, schema } of actions)
      if (!registered.actions.includes(point))
        found.warn(schema.statement, "no-callback", `the code has no action "${point}"`);
  }
  return found.all;
}
