import type { Command } from "commander";
import { add, changeFormat, dryRun, flag, lazily, noNetworking, notes, output, targets, timeout } from "./options.ts";

/** The commands for commits that have been made, that wait, or that are held. */
export function addCommitCommands(program: Command): void {
  const [transactions, queue, deletions] = [
    () => import("./transaction.ts"),
    () => import("./queue.ts"),
    () => import("./deletion.ts"),
  ];

  const transaction = program.command("transaction").description("the history of commits");
  add(
    transaction,
    "list",
    "list them, oldest first",
    [flag("--device <name>", "only those on this device"), output("table", "json")],
    lazily(transactions, "list"),
  );
  add(
    transaction,
    "show <transaction>",
    "show who changed what; give its name, number or label",
    [changeFormat()],
    lazily(transactions, "show"),
  );
  add(
    transaction,
    "trace <transaction>",
    "show where its time went, from the change of a resource to each device's commit",
    [output("table", "json")],
    lazily(() => import("./transaction-trace.ts")),
  );
  add(
    transaction,
    "rollback <transaction>",
    "undo it and all that came after it, in one commit",
    [
      flag("--selective", "undo only this one"),
      flag("--path <path>", "only KIND/NAME[/field] or device/NAME[/path]"),
      ...notes(),
      noNetworking(),
      ...dryRun(),
      timeout(),
    ],
    lazily(() => import("./rollback.ts")),
  );
  add(
    transaction,
    "confirm [transaction]",
    "keep a commit that was made with --confirmed",
    [],
    lazily(transactions, "decide"),
  );
  add(transaction, "cancel [transaction]", "take such a commit back now", [], lazily(transactions, "decide"));

  const waiting = program.command("queue").description("the changes that wait for each device");
  add(waiting, "list [device...]", "list them in their order", [output("table", "json")], lazily(queue, "list"));
  add(
    waiting,
    "prune [device...]",
    "give them up, for some devices or one service",
    [...targets(), flag("--service <kind/name>", "those of this service"), timeout()],
    lazily(queue, "prune"),
  );

  const deletion = program.command("deletion").description("the deletions that the guard holds");
  add(deletion, "list", "list them", [], lazily(deletions, "list"));
  add(
    deletion,
    "approve [kind/name...]",
    "let them go ahead",
    [flag("--all", "all that are held")],
    lazily(deletions, "decide"),
  );
  add(
    deletion,
    "retain [kind/name...]",
    "let the resources go, but keep their configuration for when they return",
    [flag("--all", "all that are held")],
    lazily(deletions, "decide"),
  );
}
