{{- if .Values.console.enabled }}
{{- $selector := include "yangloom.selector" (dict "component" "console") }}
# It is bound to no role. Its pods use it only to find and trust the API server.
apiVersion: v1
kind: ServiceAccount
metadata:
  name: yangloom-console
  namespace: {{ quote .Release.Namespace }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: yangloom-console
  namespace: {{ quote .Release.Namespace }}
  labels: {{- $selector | nindent 4 }}
spec:
  replicas: {{ .Values.console.replicas }}
  selector:
    matchLabels: {{- $selector | nindent 6 }}
  template:
    metadata:
      labels: {{- $selector | nindent 8 }}
    spec:
      serviceAccountName: yangloom-console
      # So that the pod has a first process which collects those of Python that outlive their parent.
      shareProcessNamespace: true
      {{- include "yangloom.podSecurity" . | nindent 6 }}
      containers:
        - name: console
          {{- include "yangloom.container" . | nindent 10 }}
          command: [yangloom, ui]
          args: [--shared=/etc/yangloom/tls, --port=8443, --address=all]
          ports:
            - {name: https, containerPort: 8443}
          readinessProbe:
            httpGet: {path: /icon.svg, port: https, scheme: HTTPS}
            timeoutSeconds: 10
          resources: {{- toYaml .Values.console.resources | nindent 12 }}
          volumeMounts:
            - {name: tls, mountPath: /etc/yangloom/tls, readOnly: true}
            - {name: uploads, mountPath: /tmp}
      volumes:
        - name: tls
          secret: {secretName: {{ required "console.tlsSecret must name a TLS Secret" .Values.console.tlsSecret | quote }}}
        - name: uploads
          emptyDir: {sizeLimit: 2Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: yangloom-console
  namespace: {{ quote .Release.Namespace }}
spec:
  type: {{ .Values.console.serviceType }}
  selector: {{- $selector | nindent 4 }}
  ports:
    - {name: https, port: 443, targetPort: https}
{{- if .Values.networkPolicy.enabled }}
---
{{ include "yangloom.networkPolicy" (dict
  "root" . "name" "yangloom-console" "component" "console" "settings" .Values.console
  "ingress" (list (dict "ports" (list (dict "port" 8443)))) "egress" list) }}
{{- end }}
{{- end }}
