import { createHash } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { type BuildOptions, build, type Plugin } from "esbuild";

/** We use only the kubeconfig reader of the Kubernetes library. Its generated API and its fetch take a second to load. */
const withoutGeneratedApi: Plugin = {
  name: "without-generated-api",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(?:\.\/gen\/index\.js|node-fetch)$/ }, ({ path, importer }) =>
      importer.includes("client-node") ? { path, namespace: "unused" } : undefined,
    );
    onLoad({ filter: /./, namespace: "unused" }, () => ({
      contents: "export let createConfiguration, ServerConfiguration, Headers;",
    }));
  },
};

rmSync("dist", { recursive: true, force: true });

const FOR_NODE: BuildOptions = {
  bundle: true,
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  // These find parts of themselves by path at run time.
  external: ["ssh2", "pino"],
  plugins: [withoutGeneratedApi],
  logLevel: "warning",
};

await build({
  ...FOR_NODE,
  entryPoints: {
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
  splitting: true,
  format: "esm",
  banner: {
    js: 'import { createRequire as makeRequire } from "node:module"; const require = makeRequire(import.meta.url);',
  },
  sourcemap: true,
});

// One function in one script, which is what V8 can keep a cache of. Each module in it still runs only when it is needed.
await build({
  ...FOR_NODE,
  entryPoints: ["src/commands/main.ts"],
  outfile: "dist/commands.js",
  format: "cjs",
  supported: { "dynamic-import": false },
  define: { "import.meta.url": "bundleUrl" },
  banner: { js: '(function (require, bundleUrl) { "use strict";' },
  footer: { js: "})" },
  minifyWhitespace: true,
  lineLimit: 200,
  legalComments: "external",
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

const digest = createHash("sha256").update(readFileSync("dist/commands.js")).digest("hex").slice(0, 16);
await build({
  ...FOR_NODE,
  entryPoints: ["src/commands/launch.ts"],
  outfile: "dist/yangloom.cjs",
  format: "cjs",
  define: { COMMANDS_DIGEST: JSON.stringify(digest) },
});
