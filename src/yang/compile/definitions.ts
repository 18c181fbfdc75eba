import type { Diagnostics } from "../../text/diagnostic.ts";
import { didYouMean } from "../../text/suggest.ts";
import { splitName } from "../../text/xml.ts";
import type { YangFile } from "../modules/file.ts";
import type { Module, ModuleSet } from "../modules/module-set.ts";
import { isBuiltIn } from "../modules/shelves.ts";
import { checkGrammar, type GrammarReport } from "../parse/grammar.ts";
import { all, isExtension, type Statement } from "../parse/statement.ts";

type DefinitionKind = "typedef" | "grouping" | "identity" | "feature" | "extension";
const KINDS: ReadonlySet<string> = new Set<DefinitionKind>(["typedef", "grouping", "identity", "feature", "extension"]);

/** Finds what a name refers to, by YANG's lexical scoping (RFC 7950, 5.5). */
export class Definitions {
  readonly #modules: ModuleSet;
  readonly #diagnostics: Diagnostics;
  readonly #bodies = new Map<Module, Statement[]>();
  readonly #tables = new Map<Module, Map<string, Statement>>();

  readonly #report: GrammarReport;

  constructor(modules: ModuleSet, diagnostics: Diagnostics, flaw: GrammarReport["flaw"]) {
    this.#report = { error: diagnostics.error.bind(diagnostics), flaw };
    this.#modules = modules;
    this.#diagnostics = diagnostics;
  }

  /** The top-level statements of a module and its submodules. */
  bodyOf(module: Module): readonly Statement[] {
    const body = this.#bodies.get(module) ?? module.files.flatMap((file) => this.#read(file)?.children ?? []);
    this.#bodies.set(module, body);
    return body;
  }

  inModule(module: Module, kind: DefinitionKind, name: string): Statement | undefined {
    return this.#tableOf(module).get(`${kind} ${name}`);
  }

  /** Resolves a name that is written in `statement`, and reports it if there is no such thing. */
  find(
    statement: Statement,
    kind: DefinitionKind,
    reference = statement.argument,
    builtIn: readonly string[] = [],
  ): Statement | undefined {
    const [prefix, name] = splitName(reference);
    const module = this.#modules.resolve(statement, prefix);
    if (!module) return this.reportPrefix(statement, prefix);
    if (module === this.#modules.moduleOf(statement)) {
      for (let scope = statement.parent; scope?.parent; scope = scope.parent) {
        const local = scope.children.find((child) => child.keyword === kind && child.argument === name);
        if (local) return local;
      }
    }
    const found = this.inModule(module, kind, name);
    if (found) return found;
    const known = all({ children: this.bodyOf(module) }, kind).map(({ argument }) => argument);
    const message = `${module.name} has no ${kind} "${name}"${didYouMean(name, [...known, ...builtIn])}`;
    return this.#diagnostics.error(statement, `unknown-${kind}`, message);
  }

  reportPrefix(statement: Statement, prefix: string): undefined {
    let top = statement;
    while (top.parent) top = top.parent;
    // An import that failed has been reported once, and its many uses would only bury that.
    const isDeclared = all(top, "import").some((link) => all(link, "prefix")[0]?.argument === prefix);
    if (!isDeclared) this.#diagnostics.error(statement, "unknown-prefix", `no import has the prefix "${prefix}"`);
  }

  /** A statement's keyword, with an extension's prefix replaced by its module's name. */
  keywordOf(statement: Statement): string {
    if (!isExtension(statement)) return statement.keyword;
    const [prefix, name] = splitName(statement.keyword);
    return `${this.#modules.resolve(statement, prefix)?.name}:${name}`;
  }

  /** The grammar is checked at first use: a misspelt keyword would otherwise drop its nodes in silence. */
  #read(file: YangFile): Statement | undefined {
    const body = this.#diagnostics.attempt(() => file.body());
    if (body && !isBuiltIn(file.source)) checkGrammar(body, this.#report);
    return body;
  }

  #tableOf(module: Module): Map<string, Statement> {
    let table = this.#tables.get(module);
    if (table) return table;
    table = new Map();
    this.#tables.set(module, table);
    for (const statement of this.bodyOf(module)) {
      if (!KINDS.has(statement.keyword)) continue;
      const key = `${statement.keyword} ${statement.argument}`;
      if (table.has(key)) this.#diagnostics.error(statement, "duplicate-name", `${key} is defined twice`);
      else table.set(key, statement);
    }
    return table;
  }
}
