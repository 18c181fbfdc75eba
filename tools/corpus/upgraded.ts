import { formatWord } from "../../src/data/cli/words.ts";
import type { InteriorSchema } from "../../src/yang/node.ts";
import { shownPath } from "./compare.ts";
import { readListing } from "./curly.ts";
import type { Typed } from "./session.ts";
import { readStatement } from "./statement.ts";

const typed = (text: string): Typed => ({ text, isConfiguring: true, output: [] });

/**
 * What is typed for a package with an upgrade component fits an older model. Its input is rather the last listing of
 * its services, as NSO's upgrade has left them, and its output the next thing that is shown.
 */
export function sessionAfterUpgrade(session: readonly Typed[], root: InteriorSchema): Typed[] {
  const listings = session.map(({ text, output }) => {
    const path = shownPath(text);
    const lines = path && path[0] !== "devices" ? readListing(path, output).map(({ words }) => words) : [];
    return lines.every((words) => readStatement(root, [], words)) ? lines : [];
  });
  const last = listings.findLastIndex(({ length }) => length > 0);
  const input = listings[last]?.map(
    (words) => `set ${words.map((each) => (/^[[\]]$/.test(each) ? each : formatWord(each))).join(" ")}`,
  );
  const shown = session.slice(last + 1).find(({ text, output }) => shownPath(text) && output.length > 0);
  return input ? [...[...input, "commit"].map(typed), ...(shown ? [shown] : [])] : [];
}
