import assert from "node:assert/strict";
import { stringify } from "yaml";
import { lowerApiOf } from "../../src/client/lower-access.ts";

const kubeconfig = ({ cluster = {}, user = {}, context = {}, ...top } = {}) =>
  stringify({
    clusters: [{ name: "c", cluster: { server: "https://127.0.0.1:1", ...cluster } }],
    users: [{ name: "u", user: { token: "hush", ...user } }],
    contexts: [{ name: "x", context: { cluster: "c", user: "u", ...context } }],
    "current-context": "x",
    ...top,
  });

/** Nothing is dialled before the first request. */
function apiFor(text, lowerCluster = {}) {
  const data = text === undefined ? {} : { kubeconfig: Buffer.from(text).toString("base64") };
  const upper = { get: async () => ({ metadata: { name: "east" }, data }) };
  return lowerApiOf(upper, {
    metadata: { name: "east" },
    spec: { lowerCluster: { secretName: "east", ...lowerCluster } },
  });
}

describe("a lower cluster's kubeconfig", () => {
  const inNet = kubeconfig({ context: { namespace: "net" } });
  for (const [what, text, lowerCluster, namespace] of [
    ["with no namespace", kubeconfig(), {}, "default"],
    ["with one", inNet, {}, "net"],
    ["with another in the Device", inNet, { namespace: "own" }, "own"],
    ["as Windows saves it", `\ufeff${inNet.replaceAll("\n", "\r\n")}`, {}, "net"],
    [
      "with options that are off",
      kubeconfig({ cluster: { "insecure-skip-tls-verify": false }, user: { exec: null } }),
      {},
      "default",
    ],
  ])
    it(`is taken ${what}`, async () => assert.equal((await apiFor(text, lowerCluster)).namespace, namespace));

  for (const [text, cause] of [
    [undefined, /is missing: it goes under the key kubeconfig/],
    ["token: [hush", /cannot be read at kubeconfig:\d+:\d+ \[[\w-]+\]$/],
    ["", /is no YAML mapping/],
    [kubeconfig({ "current-context": "" }), /names no current context/],
    [kubeconfig({ context: { user: "other" } }), /has no user "other"/],
    [kubeconfig({ user: { exec: { command: "true" } } }), /has exec, and its user may have only token/],
    [kubeconfig({ user: { "auth-provider": { name: "oidc" } } }), /has auth-provider/],
    [kubeconfig({ user: { "token-file": "token" } }), /has token-file/],
    [kubeconfig({ user: { "client-key": "key.pem" } }), /has client-key,/],
    [kubeconfig({ cluster: { "certificate-authority": "ca.pem" } }), /has certificate-authority,/],
    [kubeconfig({ cluster: { "insecure-skip-tls-verify": true } }), /has insecure-skip-tls-verify/],
    [kubeconfig({ cluster: { server: "http://127.0.0.1:1" } }), /starts with https/],
  ])
    it(`is refused: ${cause.source}`, () =>
      assert.rejects(apiFor(text), { reason: "AuthenticationFailed", message: cause }));
});
