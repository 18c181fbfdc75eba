import { once } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import { createServer } from "node:https";
import { json } from "node:stream/consumers";
import type { Action, Requester } from "../../src/kube/kinds/action.ts";
import { SECRETS, SELF_REVIEWS } from "../../src/kube/kinds/core.ts";
import { now } from "../../src/kube/resource.ts";
import { WorkQueue } from "../../src/kube/work-queue.ts";
import { summaryOf } from "../controllers/findings.ts";
import { splitAddress } from "../process.ts";
import { reviewRollout } from "../rollouts/review.ts";
import { reviewSchedule } from "../schedules/review.ts";
import { isOnBehalf, noteDeleter, restoredRequester, stampAuthor } from "./authorship.ts";
import { CERTIFICATE_SECRET, ensureCertificate } from "./certificate.ts";
import { type Endpoint, type Hook, hostOf, MUTATING, VALIDATING, webhookConfigurations } from "./configuration.ts";
import { finalizerFor } from "./finalizer.ts";
import { keepDefinition } from "./packages.ts";
import type { Answer } from "./review.ts";
import { type AdmissionRequest, type ReviewDeps, review, reviewAction, reviewKicker } from "./review.ts";
import { reviewSecretUse } from "./secret-use.ts";

/** An object and its older version, each within the API server's own limit. */
const MOST_BYTES = 7 * 2 ** 20;
/** When the webhooks were first filled in. The chart makes their configuration before that. */
const SINCE = "yangloom.io/since";
const RECHECK_MS = 3_600_000;

const stampRequester = (user: Requester): object[] => [{ op: "add", path: "/spec/requester", value: user }];

/** The kinds that create Actions with their author's rights. */
const DELEGATES: Record<string, ((request: AdmissionRequest, deps: ReviewDeps) => Answer) | undefined> = {
  Kicker: reviewKicker,
  Schedule: reviewSchedule,
  Rollout: reviewRollout,
};

/** `self` is the operator's own user. */
const HOOKS: Record<Hook, (request: AdmissionRequest, deps: ReviewDeps, self: string) => Promise<Answer>> = {
  validate: review,
  author: async (request, { registry }, self) => ({
    patch: [...stampAuthor(request, self), ...finalizerFor(request, registry.catalog)],
  }),
  deleter: (request, { runtime }) => noteDeleter(request, runtime.client).then(() => ({})),
  async action(request, deps, self) {
    const userInfo = (isOnBehalf(request, self) && (request.object as Action).spec.requester) || request.userInfo;
    return { ...(await reviewAction({ ...request, userInfo }, deps)), patch: stampRequester(userInfo) };
  },
  definition: async (request) => keepDefinition(request),
  secrets: (request, { runtime }) => reviewSecretUse(request, runtime.client),
  async delegate(request, deps) {
    const user = (await restoredRequester(request, deps.runtime.client)) ?? request.userInfo;
    return { ...DELEGATES[request.kind.kind]?.(request, deps), patch: stampRequester(user) };
  },
};

async function answer(
  message: IncomingMessage,
  response: ServerResponse,
  deps: ReviewDeps,
  self: string,
): Promise<void> {
  const name = /^\/(\w+)/.exec(message.url ?? "")?.[1] ?? "";
  if (!Object.hasOwn(HOOKS, name)) return void response.writeHead(404).end();
  if (!(Number(message.headers["content-length"]) <= MOST_BYTES)) return void response.writeHead(413).end();
  const { request } = (await json(message)) as { request: AdmissionRequest };
  const { errors = [], warnings = [], patch = [] } = await HOOKS[name as Hook](request, deps, self);
  const verdict = {
    uid: request.uid,
    allowed: errors.length === 0,
    // A warning travels in a header, and so on one line.
    warnings: warnings.slice(0, 5).map((each) => each.replace(/\s+/g, " ").slice(0, 250).toWellFormed()),
    ...(patch.length > 0 &&
      errors.length === 0 && { patchType: "JSONPatch", patch: Buffer.from(JSON.stringify(patch)).toString("base64") }),
    ...(errors.length > 0 && { status: { code: 400, message: summaryOf(errors) } }),
  };
  response
    .writeHead(200, { "content-type": "application/json" })
    .end(JSON.stringify({ apiVersion: "admission.k8s.io/v1", kind: "AdmissionReview", response: verdict }));
}

/** Serves admission on `address`, as a standby too. Once the API server has been told of it, gives the time when that first was. */
export async function startWebhook(deps: ReviewDeps, address: string, service: string | undefined): Promise<string> {
  const { runtime } = deps;
  const { client, namespace, onError } = runtime;
  let self = "";
  const endpoint: Endpoint = service ? { service: { namespace, name: service } } : { url: `https://${address}/` };
  const server = createServer({ keepAliveTimeout: 120_000, noDelay: true }, (message, response) =>
    answer(message, response, deps, self).catch((error) => {
      onError(error);
      response.writeHead(500).end();
    }),
  );
  await once(server.listen(splitAddress(address)), "listening");

  return new Promise((resolve) => {
    const refresh = async (): Promise<void> => {
      const { cert, key, bundle } = await ensureCertificate(client, namespace, hostOf(endpoint));
      self ||= (await client.create(SELF_REVIEWS, { metadata: {} })).status?.userInfo.username ?? "";
      const { validating, mutating } = webhookConfigurations(endpoint, bundle, self);
      server.setSecureContext({ cert, key });
      const [{ metadata }] = await Promise.all([
        client.apply(MUTATING, mutating),
        client.apply(VALIDATING, validating),
      ]);
      queue.addAfter("", RECHECK_MS);
      const since = metadata.annotations?.[SINCE] ?? now();
      if (!metadata.annotations?.[SINCE])
        await client.patch(MUTATING, metadata, { metadata: { annotations: { [SINCE]: since } } });
      resolve(since);
    };
    const queue = new WorkQueue(refresh, { concurrency: 1, onError });
    runtime
      .watch(SECRETS, { namespace, metadataOnly: true })
      .onChange(({ metadata }) => metadata.name === CERTIFICATE_SECRET && queue.add(""));
    queue.add("");
  });
}
