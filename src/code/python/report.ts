import { componentsIn, pythonFilesOf } from "../../package/components.ts";
import { bringsPython, type Package } from "../../package/package.ts";
import type { Diagnostic } from "../../text/diagnostic.ts";
import { limits } from "../../text/limits.ts";
import type { Source } from "../../text/source.ts";
import { Interpreter } from "./interpreter.ts";

interface Found {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
}

const warning = (source: Source, offset: number, message: string): Diagnostic => ({
  severity: "warning",
  code: "not-supported",
  message,
  at: { source, offset },
});

/** The calls and imports of a package's Python that would fail. None of it is run. */
export function unsupportedCalls(content: Package, packages: readonly Package[]): Diagnostic[] {
  if (!bringsPython(content)) return [];
  const ignore = (): void => {};
  const python = new Interpreter(content.name, { debug: ignore, info: ignore, warn: ignore, error: ignore });
  try {
    const folders = pythonFilesOf(content, packages);
    return (python.order("report", { folders }, 6 * limits.codeSeconds, ignore) as Found[]).map(
      ({ path, line, column, message }) => {
        const source = content.files.get(path) as Source;
        const start = source.text.split("\n", line - 1).reduce((length, each) => length + each.length + 1, 0);
        return warning(source, start + column, message);
      },
    );
  } finally {
    python.stop();
  }
}

const INSTEAD: Readonly<Record<string, string>> = {
  upgrade: "write a migration in src/main.ts",
  callback: "write it as a Python application, or in src/main.ts",
  application: "write it in Python, or in src/main.ts",
};

/** The classes of `package-meta-data.xml` that are never started, and each Erlang module. */
export const unsupportedComponents = (metadata: Source | undefined, erlang: readonly Source[]): Diagnostic[] => [
  ...(metadata ? componentsIn(metadata) : [])
    .filter(({ language, role }) => language !== "python" || role !== "application")
    .map(({ language, role, className, at }) =>
      warning(
        at.source,
        at.offset,
        `the ${language === "java" ? "Java" : "Python"} ${role} ${className} does not run; ${INSTEAD[role] ?? INSTEAD.application}`,
      ),
    ),
  ...erlang.map((source) => warning(source, 0, `Erlang does not run; ${INSTEAD.application}`)),
];
