import "reflect-metadata";
import { createPrivateKey, KeyObject, webcrypto, X509Certificate } from "node:crypto";
import { isIP } from "node:net";
import { BasicConstraintsExtension, SubjectAlternativeNameExtension, X509CertificateGenerator } from "@peculiar/x509";
import type { KubeClient } from "../../src/kube/client.ts";
import { SECRETS, type Secret } from "../../src/kube/kinds/core.ts";

export const CERTIFICATE_SECRET = "yangloom-webhook";
const DAY_MS = 86_400_000;

interface ServingCertificate {
  readonly cert: string;
  readonly key: string;
  /** What the API server must trust: this certificate and the one before, which another replica may still serve. */
  readonly bundle: string;
}

export async function issue(host: string, days: number): Promise<Omit<ServingCertificate, "bundle">> {
  const algorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ["sign", "verify"]);
  const certificate = await X509CertificateGenerator.createSelfSigned({
    name: "CN=yangloom-webhook",
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + days * DAY_MS),
    signingAlgorithm: algorithm,
    keys,
    extensions: [
      new BasicConstraintsExtension(false),
      new SubjectAlternativeNameExtension([{ type: isIP(host) ? "ip" : "dns", value: host }]),
    ],
  });
  return {
    cert: `${certificate.toString("pem")}\n`,
    key: KeyObject.from(keys.privateKey).export({ type: "pkcs8", format: "pem" }).toString(),
  };
}

function certificateIn(secret: Secret | undefined): ServingCertificate {
  const [cert = "", key = "", bundle = ""] = ["tls.crt", "tls.key", "ca.crt"].map((name) =>
    Buffer.from(secret?.data?.[name] ?? "", "base64").toString(),
  );
  return { cert, key, bundle: bundle || cert };
}

function isFit({ cert, key }: ServingCertificate, host: string): boolean {
  try {
    const parsed = new X509Certificate(cert);
    const names = isIP(host) ? parsed.checkIP(host) : parsed.checkHost(host);
    return (
      parsed.checkPrivateKey(createPrivateKey(key)) &&
      names !== undefined &&
      Date.parse(parsed.validTo) > Date.now() + 30 * DAY_MS
    );
  } catch {
    return false;
  }
}

/** The certificate that all replicas share, made anew when it has less than a month left. Two that race get a conflict. */
export async function ensureCertificate(
  client: KubeClient,
  namespace: string,
  host: string,
): Promise<ServingCertificate> {
  const secret = await client.get(SECRETS, { namespace, name: CERTIFICATE_SECRET });
  const present = certificateIn(secret);
  if (isFit(present, host)) return present;

  const { cert, key } = await issue(host, 365);
  const earlier = present.cert.startsWith("-----BEGIN CERTIFICATE") ? present.cert : "";
  const data = Object.fromEntries(
    Object.entries({ "tls.crt": cert, "tls.key": key, "ca.crt": cert + earlier }).map(([name, text]) => [
      name,
      Buffer.from(text).toString("base64"),
    ]),
  );
  const metadata = { namespace, name: CERTIFICATE_SECRET, labels: { "app.kubernetes.io/managed-by": "yangloom" } };
  return certificateIn(
    await (secret
      ? client.replace(SECRETS, { ...secret, data })
      : client.create(SECRETS, { metadata, type: "kubernetes.io/tls", data })),
  );
}
