import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parseAllDocuments } from "yaml";
import { installedPath } from "../../src/installation.ts";
import { OWN_KINDS } from "../../src/kube/kinds/all.ts";
import { CHART, helm, tryHelm, valuesFlag } from "../support/helm.ts";
import { FIRST_START_MS } from "../support/lab.ts";
import { describeWith } from "../support/peers.ts";
import { fixture, folderWith, output } from "../support/system.ts";

const objectsIn = (text) => parseAllDocuments(text).flatMap((each) => each.toJS() ?? []);
const template = (values, namespace = "ops") => ["template", "yangloom", CHART, "-n", namespace, ...valuesFlag(values)];

async function render(values) {
  const objects = objectsIn(await helm(template(values)));
  return (kind, name) => objects.find((each) => each.kind === kind && each.metadata.name === name);
}

describeWith(["go", "promtool"], "the chart's templates", function () {
  this.timeout(FIRST_START_MS);
  const monitoring = { serviceMonitor: { enabled: true }, alerts: { enabled: true }, dashboard: { enabled: true } };

  it("pass helm lint, and have the package's version", async () => {
    assert.match(await helm(["lint", "--strict", CHART, ...valuesFlag({ monitoring })]), /0 chart\(s\) failed/);
    const { version } = JSON.parse(readFileSync(installedPath("package.json"), "utf8"));
    const [chart] = objectsIn(await helm(["show", "chart", CHART]));
    assert.deepEqual([chart.version, chart.appVersion], [version, version]);
  });

  it("are in kustomize/ as `make kustomize` writes them", async () => {
    assert.deepEqual(
      objectsIn(readFileSync(installedPath("kustomize/yangloom.yaml"), "utf8")),
      objectsIn(await helm(template({ crds: { install: false } }, "yangloom-system"))),
    );
    assert.deepEqual(
      objectsIn(readFileSync(installedPath("crds/Kustomization"), "utf8"))[0].resources,
      OWN_KINDS.map(({ plural }) => `${plural}.yaml`),
    );
  });

  it("hold each CRD whole, once packaged", async () => {
    const folder = folderWith();
    const [archive] = (await helm(["package", CHART, "-d", folder])).match(/\S+\.tgz/);
    const specs = (objects) => Object.fromEntries(objects.map(({ metadata, spec }) => [metadata.name, spec]));
    assert.deepEqual(
      specs(objectsIn(await helm(["template", archive])).filter(({ kind }) => kind === "CustomResourceDefinition")),
      specs(OWN_KINDS.flatMap(({ plural }) => objectsIn(readFileSync(installedPath(`crds/${plural}.yaml`), "utf8")))),
    );
  });

  for (const [values, message] of [
    [{ operator: { replica: 2 } }, /'\/operator'.*'replica' not allowed/],
    [{ workerPools: { East: {} } }, /'East' does not match/],
    [{ workerPools: { east: { deviceNetworks: ["192.0.2.1"] } } }, /workerPools\/east\/deviceNetworks\/0/],
    [{ tracing: { endpoint: "collector:4318" } }, /tracing\/endpoint/],
    [{ monitoring: { alerts: { enabled: true } } }, /needs monitoring.serviceMonitor.enabled/],
  ])
    it(`refuse ${JSON.stringify(values)}`, async () => assert.match((await tryHelm(template(values))).stderr, message));

  it("lay a pool's settings over those of all workers, even where they are empty", async () => {
    const find = await render({
      nedWorker: { replicas: 3, callHome: { enabled: true }, podLabels: { team: "core" } },
      workerPools: {
        default: null,
        east: { deviceNetworks: ["192.0.2.0/24"], nodeSelector: { site: "no" } },
        7: { replicas: 0, deviceNetworks: [], callHome: { enabled: false } },
      },
    });
    const summary = (pool) => {
      const { replicas, template } = find("Deployment", `yangloom-ned-worker-${pool}`).spec;
      const { egress } = find("NetworkPolicy", `yangloom-ned-worker-${pool}`).spec;
      const { team, "yangloom.io/pool": label } = template.metadata.labels;
      const callHome = find("Service", `yangloom-call-home-${pool}`)?.spec.type;
      // A rule with no ports is for all of them.
      const anyPort = egress.filter(({ ports }) => !ports);
      return [label, team, replicas, template.spec.nodeSelector, callHome, anyPort];
    };
    const east = [{ to: [{ ipBlock: { cidr: "192.0.2.0/24" } }] }];
    assert.deepEqual(summary("east"), ["east", "core", 3, { site: "no" }, "LoadBalancer", east]);
    assert.deepEqual(summary("7"), ["7", "core", 0, undefined, undefined, []]);
    assert.equal(find("Deployment", "yangloom-ned-worker-default"), undefined);
  });

  it("open a UDP port for traps, and a way for alarms", async () => {
    const find = await render({
      nedWorker: { snmp: { enabled: true }, callHome: { enabled: true } },
      alarms: { alertmanagers: ["http://a:9093", "http://b:9093"], existingSecret: "hooks" },
    });
    const containerOf = (name) => find("Deployment", name).spec.template.spec.containers[0];
    const { ports, externalTrafficPolicy } = find("Service", "yangloom-snmp-default").spec;
    assert.deepEqual([ports[0].port, ports[0].protocol, externalTrafficPolicy], [162, "UDP", "Local"]);
    assert.deepEqual(containerOf("yangloom-ned-worker-default").ports.slice(1), [
      { name: "call-home", containerPort: 4334 },
      { name: ports[0].targetPort, containerPort: 1162, protocol: "UDP" },
    ]);
    assert.deepEqual(find("NetworkPolicy", "yangloom-ned-worker-default").spec.ingress[1], {
      ports: [{ port: 1162, protocol: "UDP" }],
    });
    assert.deepEqual(
      containerOf("yangloom-operator").env.map(
        ({ name, value, valueFrom }) => `${name}=${value ?? valueFrom.secretKeyRef.key}`,
      ),
      [
        "YANGLOOM_ALERTMANAGER_URLS=http://a:9093,http://b:9093",
        "YANGLOOM_ALARM_WEBHOOK_AUTHORIZATION=webhook-authorization",
        "YANGLOOM_ALARM_WEBHOOK_URL=webhook-url",
        "YANGLOOM_ALERTMANAGER_AUTHORIZATION=alertmanager-authorization",
      ],
    );
    assert.deepEqual(find("NetworkPolicy", "yangloom-operator").spec.egress.slice(2), [
      { ports: [{ port: 9093 }] },
      { ports: [{ port: 443 }] },
    ]);
  });

  for (const [endpoint, port] of [
    ["http://collector.monitoring:4318", 4318],
    ["https://collector.example/otlp", 443],
    ["http://[2001:db8::1]", 80],
  ])
    it(`give both processes ${endpoint}, a way to it, and the keys`, async () => {
      const find = await render({ tracing: { endpoint }, encryption: { existingSecret: "keys" } });
      for (const name of ["yangloom-operator", "yangloom-ned-worker-default"]) {
        const { containers, volumes } = find("Deployment", name).spec.template.spec;
        assert.deepEqual(containers[0].env, [
          { name: "OTEL_EXPORTER_OTLP_ENDPOINT", value: endpoint },
          { name: "YANGLOOM_KEYS", value: "/etc/yangloom/keys" },
        ]);
        const runsCode = name === "yangloom-operator";
        assert.deepEqual(containers[0].volumeMounts, [
          { name: "keys", mountPath: "/etc/yangloom/keys", readOnly: true },
          ...(runsCode ? [{ name: "scratch", mountPath: "/tmp" }] : []),
        ]);
        assert.deepEqual(volumes, [
          { name: "keys", secret: { secretName: "keys" } },
          ...(runsCode ? [{ name: "scratch", emptyDir: { sizeLimit: "2Gi" } }] : []),
        ]);
        assert.deepEqual(find("NetworkPolicy", name).spec.egress[2], { ports: [{ port }] });
      }
    });

  it("have alerts that Prometheus fires when it should, and a dashboard whose queries it takes", async () => {
    const find = await render({ monitoring });
    const { panels } = JSON.parse(find("ConfigMap", "yangloom-dashboard").data["yangloom.json"]);
    const queries = panels.flatMap(({ targets }) => targets.map(({ expr }) => expr.replace("$__rate_interval", "5m")));
    const rules = queries.map((expr, index) => ({ record: `query${index}`, expr }));
    const folder = folderWith({
      "rules.yaml": JSON.stringify(find("PrometheusRule", "yangloom").spec),
      "dashboard.yaml": JSON.stringify({ groups: [{ name: "dashboard", rules }] }),
      "cases.yaml": readFileSync(fixture("alerts.yaml")),
    });
    assert.match(await output("promtool", ["test", "rules", join(folder, "cases.yaml")]), /SUCCESS/);
    assert.match(await output("promtool", ["check", "rules", join(folder, "dashboard.yaml")]), /SUCCESS: 13 rules/);
  });
});
