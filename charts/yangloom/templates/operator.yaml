{{- $env := list }}
{{- $egress := list }}
{{- with .Values.alarms.alertmanagers }}
{{- $env = append $env (dict "name" "YANGLOOM_ALERTMANAGER_URLS" "value" (join "," .)) }}
{{- range . }}
{{- $egress = append $egress (dict "ports" (list (dict "port" (include "yangloom.portOfUrl" . | int)))) }}
{{- end }}
{{- end }}
{{- with $secret := .Values.alarms.existingSecret }}
{{- range $name, $key := dict "ALARM_WEBHOOK_URL" "webhook-url" "ALARM_WEBHOOK_AUTHORIZATION" "webhook-authorization" "ALERTMANAGER_AUTHORIZATION" "alertmanager-authorization" }}
{{- $env = append $env (dict "name" (print "YANGLOOM_" $name) "valueFrom" (dict "secretKeyRef" (dict "name" $secret "key" $key "optional" true))) }}
{{- end }}
{{- $egress = append $egress (dict "ports" (list (dict "port" $.Values.alarms.webhookPort))) }}
{{- end }}
{{- /* The API server's calls may come from a node or a proxy, so the webhook's port is open to all. */}}
{{- include "yangloom.process" (dict
  "root" $ "name" "yangloom-operator" "component" "operator" "settings" .Values.operator "runsCode" true
  "args" (list "--webhook-address=:9443" "--webhook-service=yangloom-webhook")
  "ports" (dict "webhook" 9443)
  "ingress" (list (dict "ports" (list (dict "port" 9443))))
  "env" $env "egress" (uniq $egress)) }}
---
apiVersion: v1
kind: Service
metadata:
  name: yangloom-webhook
  namespace: {{ quote .Release.Namespace }}
spec:
  selector: {{- include "yangloom.selector" (dict "component" "operator") | nindent 4 }}
  ports:
    - {name: https, port: 443, targetPort: webhook}
---
# The operator fills these in, with its own certificate. They are here so that they go with the release.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: yangloom
---
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: yangloom
