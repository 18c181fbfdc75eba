{{/* Takes `component`, and for a worker `pool`. */}}
{{- define "yangloom.selector" -}}
app.kubernetes.io/name: yangloom
app.kubernetes.io/component: {{ .component }}
{{- with .pool }}
yangloom.io/pool: {{ quote . }}
{{- end }}
{{- end }}

{{- define "yangloom.podSecurity" -}}
securityContext:
  runAsNonRoot: true
  seccompProfile: {type: RuntimeDefault}
enableServiceLinks: false
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "yangloom.container" -}}
{{- with .Values.image -}}
{{- $version := ternary (print "@" .digest) (print ":" (.tag | default $.Chart.AppVersion)) (not (empty .digest)) -}}
image: {{ print .repository $version | quote }}
imagePullPolicy: {{ .pullPolicy }}
{{- end }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
{{- end }}

{{/*
The Deployment, disruption budget and network policy of the operator or of a pool. Takes `root`, `name`, `component`,
`pool`, `settings`, and beyond what both have: `runsCode`, `args`, `env`, `ports` by name, `ingress` and `egress`.
*/}}
{{- define "yangloom.process" -}}
{{- $values := .root.Values }}
{{- $selector := include "yangloom.selector" . }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .name }}
  namespace: {{ quote .root.Release.Namespace }}
  labels: {{- $selector | nindent 4 }}
spec:
  replicas: {{ .settings.replicas }}
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (fromYaml $selector) (.settings.podLabels | default dict) | toYaml | nindent 8 }}
      {{- with .settings.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: yangloom-{{ .component }}
      {{- if .runsCode }}
      # So that the pod has a first process which collects those of Python that outlive their parent.
      shareProcessNamespace: true
      {{- end }}
      terminationGracePeriodSeconds: {{ add .settings.drainSeconds 10 }}
      {{- include "yangloom.podSecurity" .root | nindent 6 }}
      {{- range $key := list "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- with get $.settings $key }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {{- $selector | nindent 14 }}
      containers:
        - name: {{ .component }}
          {{- include "yangloom.container" .root | nindent 10 }}
          command: [node, /app/dist/{{ .component }}.js]
          args:
            - --namespace={{ .root.Release.Namespace }}
            - --log-level={{ $values.logLevel }}
            - --drain-seconds={{ .settings.drainSeconds }}
            - --lease-seconds={{ .settings.leaseSeconds }}
            - --health-address=:8081
            {{- toYaml .args | nindent 12 }}
          {{- $env := concat (.env | default list) (.settings.env | default list) }}
          {{- with $values.tracing.endpoint }}
          {{- $env = append $env (dict "name" "OTEL_EXPORTER_OTLP_ENDPOINT" "value" .) }}
          {{- end }}
          {{- $mounts := list }}
          {{- $volumes := list }}
          {{- with $values.encryption.existingSecret }}
          {{- $env = append $env (dict "name" "YANGLOOM_KEYS" "value" "/etc/yangloom/keys") }}
          {{- $mounts = append $mounts (dict "name" "keys" "mountPath" "/etc/yangloom/keys" "readOnly" true) }}
          {{- $volumes = append $volumes (dict "name" "keys" "secret" (dict "secretName" .)) }}
          {{- end }}
          {{- if .runsCode }}
          {{- $mounts = append $mounts (dict "name" "scratch" "mountPath" "/tmp") }}
          {{- $volumes = append $volumes (dict "name" "scratch" "emptyDir" (dict "sizeLimit" "2Gi")) }}
          {{- end }}
          {{- with $mounts }}
          volumeMounts: {{- toYaml . | nindent 12 }}
          {{- end }}
          {{- with $env }}
          env: {{- toYaml . | nindent 12 }}
          {{- end }}
          ports:
            - {name: http, containerPort: 8081}
            {{- range $name, $port := .ports }}
            - {name: {{ $name }}, containerPort: {{ $port }}{{ if eq $name "snmp" }}, protocol: UDP{{ end }}}
            {{- end }}
          # Compiling a large package holds the process up for seconds.
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 10
          {{- if .ports }}
          # Its Service must have dropped the pod before it stops listening.
          lifecycle:
            preStop:
              sleep: {seconds: 3}
          {{- end }}
          resources: {{- toYaml .settings.resources | nindent 12 }}
      {{- with $volumes }}
      volumes: {{- toYaml . | nindent 8 }}
      {{- end }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ .name }}
  namespace: {{ quote .root.Release.Namespace }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {{- $selector | nindent 6 }}
{{- if $values.networkPolicy.enabled }}
---
{{ include "yangloom.networkPolicy" . }}
{{- end }}
{{- end }}
