// The process in which one package is tried.
import type { Found } from "./packages.ts";
import { type Corpus, tryService } from "./verdict.ts";

process.once("message", async ({ index, corpus }: { index: number; corpus: Corpus }) => {
  const verdict = await tryService(corpus.packages[index] as Found, corpus);
  process.send?.(verdict, () => process.exit(0));
});
