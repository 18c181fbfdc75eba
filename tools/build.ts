import { rmSync } from "node:fs";
import { build, type Plugin } from "esbuild";

/** We use only the kubeconfig reader of the Kubernetes library. Its import of the generated API takes a second to load. */
const withoutGeneratedApi: Plugin = {
  name: "without-generated-api",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^\.\/gen\/index\.js$/ }, ({ path, importer }) =>
      importer.includes("client-node") ? { path, namespace: "unused" } : undefined,
    );
    onLoad({ filter: /./, namespace: "unused" }, () => ({
      contents: "export let createConfiguration, ServerConfiguration;",
    }));
  },
};

rmSync("dist", { recursive: true, force: true });

// Bundled, because loading hundreds of small files would take longer than an offline command's whole work.
await build({
  entryPoints: {
    yangloom: "src/commands/main.ts",
    operator: "operator/main.ts",
    "ned-worker": "operator/ned/main.ts",
    "check-ned": "operator/check-ned.ts",
    preview: "operator/preview.ts",
    "code-child": "src/code/child/main.ts",
    "code-watchdog": "src/code/child/watchdog.ts",
    sdk: "src/sdk/index.ts",
    client: "src/client/index.ts",
    testing: "src/testing/index.ts",
  },
  outdir: "dist",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  // These find parts of themselves by path at run time.
  external: ["ssh2", "pino"],
  plugins: [withoutGeneratedApi],
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
  sourcemap: true,
  logLevel: "warning",
});

await build({
  entryPoints: ["main.tsx", "style.css", "index.html", "icon.svg"].map((name) => `src/console/web/${name}`),
  outdir: "dist/console",
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2023",
  jsx: "automatic",
  jsxImportSource: "preact",
  loader: { ".html": "copy", ".svg": "copy" },
  logLevel: "warning",
});
