apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-operator
rules:
  - apiGroups: [yangloom.io]
    resources: [packages, packagechunks, devices, devicegroups, deviceconfigs, transactions, actions, chunks, clustersettings, resourcepools, kickers, subscribers]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [schedules, rollouts, policies, devicetemplates]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [kickers/status, subscribers/status, schedules/status, rollouts/status, policies/status, devicetemplates/status, notificationlogs/status]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources: [resourcepools, resourcepools/status]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources: [packages, packages/status, devices/status, devicegroups/status, deviceconfigs/status, transactions/status, actions/status]
    verbs: [patch]
  # A migration sets spec.ned. The policy below allows nothing else.
  - apiGroups: [yangloom.io]
    resources: [devices]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources: [deviceconfigs, transactions, chunks]
    verbs: [create, patch, delete]
  - apiGroups: [yangloom.io]
    resources: [actions, subscribers, rollouts]
    verbs: [create, delete]
  # Those of the version that serves are kept from being pruned.
  - apiGroups: [yangloom.io]
    resources: [packagechunks]
    verbs: [create, patch]
  - apiGroups: [yangloom.io]
    resources: [alarms]
    verbs: [list, watch, create, update, delete]
  - apiGroups: [yangloom.io]
    resources: [notificationlogs]
    verbs: [list, watch, delete]
  # Whether the creator of an Action may touch its target.
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
  # Packages' code commits through the operator, which first asks whether the requester may.
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [get, list, watch, patch, create, update, delete]
  - apiGroups: [apiextensions.k8s.io]
    resources: [customresourcedefinitions]
    verbs: [list, watch, create, patch, delete]
  - apiGroups: [admissionregistration.k8s.io]
    resources: [validatingwebhookconfigurations, mutatingwebhookconfigurations]
    resourceNames: [yangloom]
    verbs: [patch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-ned-worker
rules:
  - apiGroups: [yangloom.io]
    resources: [packages, packagechunks, devices, devicegroups, deviceconfigs, transactions, actions, chunks, clustersettings]
    verbs: [list, watch]
  - apiGroups: [yangloom.io]
    resources: [devices, devices/status, deviceconfigs/status, transactions/status, actions/status]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources: [chunks]
    verbs: [create]
  - apiGroups: [yangloom.io]
    resources: [notificationlogs]
    verbs: [get, create, update]
  # The credentials of Devices.
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [create]
---
# Leases, baselines and the webhook's certificate are in the release's own namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: yangloom
  namespace: {{ quote .Release.Namespace }}
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update, delete]
---
# RBAC cannot tell one group's CRDs from another's.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: yangloom-own-crds
spec:
  matchConstraints:
    resourceRules:
      - apiGroups: [apiextensions.k8s.io]
        apiVersions: ["*"]
        resources: [customresourcedefinitions]
        operations: [CREATE, UPDATE, DELETE]
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:yangloom-operator'
  validations:
    - expression: "(object == null ? oldObject : object).spec.group == 'services.yangloom.io'"
      message: the operator may change only the CRDs of services.yangloom.io
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-own-crds
spec:
  policyName: yangloom-own-crds
  validationActions: [Deny]
---
# Whoever can change where a Device points can have its credentials sent there.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: yangloom-only-ned
spec:
  matchConstraints:
    resourceRules:
      - apiGroups: [yangloom.io]
        apiVersions: ["*"]
        resources: [devices]
        operations: [UPDATE]
  matchConditions:
    - name: the-operator
      expression: request.userInfo.username == 'system:serviceaccount:{{ .Release.Namespace }}:yangloom-operator'
  validations:
    - expression: >-
        size(dyn(object.spec)) == size(dyn(oldObject.spec)) &&
        dyn(object.spec).all(field, field == 'ned' || dyn(object.spec)[field] == dyn(oldObject.spec)[field]) &&
        object.metadata.?annotations == oldObject.metadata.?annotations &&
        object.metadata.?labels == oldObject.metadata.?labels
      message: the operator may change only the spec.ned of a Device
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-only-ned
spec:
  policyName: yangloom-only-ned
  validationActions: [Deny]
{{- range list "operator" "ned-worker" }}
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: yangloom-{{ . }}
  namespace: {{ quote $.Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: yangloom-{{ . }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: yangloom-{{ . }}}
subjects:
  - {kind: ServiceAccount, name: yangloom-{{ . }}, namespace: {{ quote $.Release.Namespace }}}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: yangloom-{{ . }}
  namespace: {{ quote $.Release.Namespace }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: yangloom}
subjects:
  - {kind: ServiceAccount, name: yangloom-{{ . }}, namespace: {{ quote $.Release.Namespace }}}
{{- end }}
