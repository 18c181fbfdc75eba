import { spawnSync } from "node:child_process";
import { basename, join } from "node:path";
import { unpack } from "../text/archive.ts";
import { fail } from "../text/diagnostic.ts";
import { scratchFolder } from "../text/scratch.ts";

/** As git tells them apart: `host:path` and `scheme://…` have a colon before any slash. */
export const isRemote = (repository: string): boolean => /^[^/]+:/.test(repository);

/** Gives a folder or file of one commit, unpacked. */
export function checkOut(repository: string, commit: string, path = "."): string {
  // A URL may hold a password.
  const title = `${repository.replace(/\/\/[^/]*@/, "//")}@${commit.slice(0, 12)}`;
  const folder = scratchFolder("git", title);
  const git = (...args: string[]): void => {
    const { status, error, stderr } = spawnSync("git", [`--git-dir=${folder}`, ...args], { encoding: "utf8" });
    if (status !== 0)
      fail(undefined, "git-failed", `cannot get ${title}: ${error?.message ?? stderr.trim().split("\n")[0]}`);
  };
  const archive = join(folder, `${basename(repository).replace(/^.*:|\.git$/g, "")}.tar`);
  git("init", "--bare", "--quiet");
  git("fetch", "--quiet", "--depth=1", "--", repository, commit);
  git("archive", `--output=${archive}`, commit, "--", path);
  return join(unpack(archive, title), path);
}
