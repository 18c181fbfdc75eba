image:
  # Build it with the Dockerfile, and push it where your cluster can pull from.
  repository: yangloom
  # Default: the chart's appVersion.
  tag: ""
  # As in sha256:…. It wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets.
  pullSecrets: []

logLevel: info

crds:
  # They are upgraded with the release, and stay when it is uninstalled.
  install: true

# One leads, and the others stand by. All serve the webhook.
operator:
  replicas: 2
  # How long work in flight may take after SIGTERM.
  drainSeconds: 20
  # How long after a crash another takes over. A cluster with very many services needs more.
  leaseSeconds: 15
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 2Gi}
  env: []
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  # NetworkPolicy egress rules, for packages whose code calls other systems.
  extraEgress: []

# What each pool has, unless it says otherwise.
nedWorker:
  replicas: 2
  drainSeconds: 20
  leaseSeconds: 15
  resources:
    requests: {cpu: 100m, memory: 256Mi}
    limits: {memory: 2Gi}
  env: []
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""
  extraEgress: []
  # Where the devices and jump hosts are. Network policies let the workers go there.
  deviceNetworks: [0.0.0.0/0, "::/0"]
  callHome:
    # Takes NETCONF call home (RFC 8071) on port 4334 of the Service yangloom-call-home-POOL.
    enabled: false
    serviceType: LoadBalancer
  snmp:
    # Takes traps and informs on UDP port 162 of the Service yangloom-snmp-POOL.
    enabled: false
    serviceType: LoadBalancer

# A Device chooses one with spec.workerPool. Each takes any setting of nedWorker, as in
#   east: {replicas: 3, nodeSelector: {site: east}, deviceNetworks: [192.0.2.0/24]}
workerPools:
  default: {}

rbac:
  # Who may read Packages, which `yangloom plan`, `apply` and `query` need. They are of the cluster, so a RoleBinding
  # cannot grant that.
  packageReaders:
    - {apiGroup: rbac.authorization.k8s.io, kind: Group, name: "system:authenticated"}

networkPolicy:
  enabled: true
  apiServer:
    # The API server's own addresses and ports, not those of its Service. With no networks, any address.
    networks: []
    ports: [443, 6443]
  # NetworkPolicy peers that may read /metrics.
  metricsFrom:
    - namespaceSelector: {}

# The first two need the Prometheus Operator. Give the labels that your Prometheus and Grafana select by.
monitoring:
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
  alerts:
    enabled: false
    labels: {}
  dashboard:
    enabled: false
    labels: {grafana_dashboard: "1"}

tracing:
  # An OTLP collector over HTTP, as in http://collector.monitoring:4318.
  endpoint: ""

alarms:
  # Each Alertmanager to send them to, as in http://alertmanager.monitoring:9093.
  alertmanagers: []
  # A Secret of the release's namespace with any of webhook-url, webhook-authorization and alertmanager-authorization.
  existingSecret: ""
  # The port of that webhook, for the network policy.
  webhookPort: 443

encryption:
  # A Secret of the release's namespace with the keys that encrypt baselines.
  existingSecret: ""

# The web console, at the Service yangloom-console. It has no rights: users sign in with their own Kubernetes tokens.
console:
  enabled: false
  # A Secret of the type kubernetes.io/tls, in the release's namespace.
  tlsSecret: ""
  replicas: 1
  serviceType: ClusterIP
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 2Gi}

# The two routers of examples/vpws, for a first try. Their login is admin/admin.
simulator:
  enabled: false
  resources:
    requests: {cpu: 50m, memory: 128Mi}
    limits: {memory: 512Mi}
