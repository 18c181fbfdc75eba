import assert from "node:assert/strict";
import { readdirSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { EXAMPLES } from "../../src/commands/examples.ts";
import { describeWith } from "../support/peers.ts";
import { fileWith, folderWith, output, YANGLOOM, yangloom } from "../support/system.ts";

const env = { PATH: `${dirname(YANGLOOM)}:${process.env.PATH}`, HOME: folderWith() };

describe("the cache of the command line's code", () => {
  const help = (XDG_CACHE_HOME) => output(YANGLOOM, ["--help"], { env: { XDG_CACHE_HOME } });

  it("is written once, replaced where V8 refuses it, and cleared of old versions", async () => {
    const home = folderWith({ "yangloom/code/old": "", "yangloom/code/recent": "" });
    const folder = join(home, "yangloom/code");
    utimesSync(join(folder, "old"), 0, 0);
    const printed = await help(home);
    const [own, ...others] = readdirSync(folder).sort((a, b) => b.length - a.length);
    assert.deepEqual(others, ["recent"]);
    const { ino } = statSync(join(folder, own));
    assert.deepEqual([await help(home), statSync(join(folder, own)).ino], [printed, ino]);
    writeFileSync(join(folder, own), "of another Node");
    assert.equal(await help(home), printed);
    assert.ok(statSync(join(folder, own)).size > 100_000);
  });

  it("is not needed", async () => assert.match(await help(fileWith("no-folder", "")), /^Usage: yangloom/));
});

describe("yangloom --help", function () {
  this.timeout(120_000);

  async function leavesBelow(words) {
    const help = await yangloom(...words, "--help");
    const names = help.split("\nCommands:\n")[1]?.match(/(?<=^ {2})(?!help)[a-z-]+/gm);
    if (!names) return [[words.join(" "), help]];
    return (await Promise.all(names.map((name) => leavesBelow([...words, name])))).flat();
  }

  it("has examples for every command, with only that command's options", async () => {
    let shown = 0;
    for (const [command, help] of await leavesBelow([])) {
      const [usage, examples] = help.split("\nExamples:\n");
      assert.ok(examples, `${command} has no example`);
      shown += examples.trim().split("\n").length;
      for (const flag of examples.replace(/ \| .*/g, "").match(/(?<= )--?[a-zA-Z][\w-]*/g) ?? [])
        assert.match(usage, new RegExp(` ${flag}[ ,\n]`), `${command} has no ${flag}`);
    }
    assert.equal(shown, EXAMPLES.length);
  });
});

describeWith(["shells"], "completion", () => {
  const SHELLS = {
    bash: (line) => `eval "$(yangloom completion bash)"; IFS=, read -ra COMP_WORDS <<<"${line.replaceAll(" ", ",")},"
      COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); $(complete -p yangloom | cut -d' ' -f5); printf '%s\\n' "\${COMPREPLY[@]}"`,
    fish: (line) => `yangloom completion fish | source; complete --do-complete '${line}' | cut -f1`,
  };

  for (const [line, expected] of [
    ["yangloom dev", ["device"]],
    ["yangloom device sync-", ["sync-from", "sync-to"]],
    ["yangloom plan -f blue.yaml --fr", ["--from"]],
    ["yangloom plan -o ", ["diff", "json", "markdown", "native", "reverse"]],
    ["yangloom read-only o", ["off", "on"]],
  ])
    for (const [shell, script] of Object.entries(SHELLS))
      it(`in ${shell}, of "${line}"`, async () => {
        const found = await output(shell, ["-c", script(line)], { env });
        assert.deepEqual(found.trim().split("\n").sort(), expected);
      });

  it("in zsh, at the tab key", async () => {
    const script = `zmodload zsh/zpty; zpty shell zsh -fi
      zpty -w shell 'autoload compinit; compinit -u; eval "$(yangloom completion zsh)"'
      zpty -w shell $'yangloom devi\\tcheck-s\\t--help'
      zpty -r shell seen '*Usage: *\\[options\\]*'; print -r -- $seen`;
    assert.match(
      await output("zsh", [fileWith("test.zsh", script)], { env, timeout: 20_000 }),
      /Usage: yangloom device check-sync/,
    );
  });
});
