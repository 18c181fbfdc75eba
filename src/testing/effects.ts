import {
  aimOf,
  type CodeCommit,
  type CodeCommitResult,
  type CodeOperation,
  type CodeOperationResult,
  type Effects,
  requireDepth,
} from "../code/effects.ts";
import type { JobView } from "../code/job-view.ts";
import type { JsonObject } from "../data/json/write.ts";
import type { Instance } from "../fastmap/instance.ts";
import type { Service } from "../kube/kinds/service.ts";
import { apiVersionOf } from "../kube/resource.ts";
import { CodeCommits, type CommitPlan, planOf } from "../manifests/code-commit.ts";
import { asWritten, type Written } from "../manifests/read.ts";
import { Diagnostics, fail, InputError } from "../text/diagnostic.ts";

/** By `Kind/name`. */
export type Resources = ReadonlyMap<string, Written>;

/** What code's effects need of a TestNetwork. */
interface Host {
  resources(): Resources;
  commit(next: (resources: Resources) => Resources, edits: CommitPlan["edits"]): Promise<unknown>;
  dryRun(resources: Resources, edits: CommitPlan["edits"]): Promise<NonNullable<CodeCommitResult["changes"]>>;
  record: Effects["record"];
  /** Lets subscribers and staged services react. */
  followUp(): Promise<void>;
  run(name: string, input: unknown, depth: number): Promise<JsonObject>;
}

function written(resources: Resources, { writes }: CommitPlan): Resources {
  const next = new Map(resources);
  for (const { type, name, current, wanted } of writes) {
    const [id, { kind }] = [`${type.kind}/${name}`, type];
    if (!current && next.has(id)) fail(undefined, "refused", `${kind.toLowerCase()}/${name} exists already`);
    const metadata = { ...current?.metadata, name };
    if (wanted) next.set(id, asWritten({ apiVersion: apiVersionOf(type), kind, metadata, spec: wanted.spec }));
    else next.delete(id);
  }
  return next;
}

/** Above all, two services that want different values are no "conflict" for code, since to try again would not help. */
function asInCluster(error: unknown): never {
  if (!(error instanceof InputError)) throw error;
  fail(undefined, "commit-failed", error.diagnostics.map(({ message }) => message).join("; "));
}

/** Commits and operations of code, on a network in memory. */
export class TestEffects {
  readonly #host: Host;
  readonly #commits = new CodeCommits();

  constructor(host: Host) {
    this.#host = host;
  }

  /** `depth` is the number of actions that wait for this job. */
  of(view: JobView, depth = 0): Effects {
    return {
      commit: (request) => this.#commit(request, view),
      operate: (request) => this.#operate(request, view, depth),
      record: (state) => this.#host.record(state).then(() => this.#host.followUp()),
    };
  }

  async #commit(request: CodeCommit, view: JobView): Promise<CodeCommitResult> {
    const host = this.#host;
    const resourceOf = ({ kind, name }: Instance) =>
      host.resources().get(`${kind.name}/${name}`)?.json as unknown as Service | undefined;
    if (request.isDryRun) {
      const plan = planOf(request, view, resourceOf);
      return { changes: await host.dryRun(written(host.resources(), plan), plan.edits) };
    }
    const apply = (plan: CommitPlan) =>
      host.commit((resources) => written(resources, plan), plan.edits).catch(asInCluster);
    await this.#commits.commit(request, view, { resourceOf, apply });
    await host.followUp();
    return {};
  }

  async #operate(request: CodeOperation, view: JobView, depth: number): Promise<CodeOperationResult> {
    requireDepth(request, depth);
    const [{ operation, target, input }, host, faults] = [aimOf(request, view.present), this.#host, new Diagnostics()];
    if (operation !== "run" && !(operation === "re-deploy" && target.service && !input.dryRun))
      fail(
        undefined,
        "unsupported",
        `a TestNetwork has no real devices, and can only run and re-deploy, not ${operation}`,
      );
    const output = await faults.attemptAsync(async () => {
      if (operation === "run") return host.run(String(input.name), input.input, depth + 1);
      await host.commit((resources) => resources, []);
      return void (await host.followUp());
    });
    view.allowRereading();
    const failure = faults.all.map(({ message }) => message).join("; ");
    const success = operation === "run" ? `${input.name} has run` : "re-deployed";
    return { hasSucceeded: faults.all.length === 0, message: failure || success, output };
  }
}
