# Written by `make kustomize` from charts/yangloom.
---
# Source: yangloom/templates/operator.yaml
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yangloom-operator
  namespace: "yangloom-system"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: operator
  policyTypes: [Ingress, Egress]
  ingress:
    - ports:
        - port: 9443
    - from:
        - namespaceSelector: {}
      ports:
        - port: 8081
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports:
        - port: 443
        - port: 6443
---
# Source: yangloom/templates/workers.yaml
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: yangloom-ned-worker-default
  namespace: "yangloom-system"
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: ned-worker
      yangloom.io/pool: "default"
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - namespaceSelector: {}
      ports:
        - port: 8081
  egress:
    - ports: [{ port: 53, protocol: UDP }, { port: 53, protocol: TCP }]
    - ports:
        - port: 443
        - port: 6443
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
        - ipBlock:
            cidr: ::/0
---
# Source: yangloom/templates/operator.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: yangloom-operator
  namespace: "yangloom-system"
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: operator

---
# Source: yangloom/templates/workers.yaml
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: yangloom-ned-worker-default
  namespace: "yangloom-system"
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: ned-worker
      yangloom.io/pool: "default"

---
# Source: yangloom/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: yangloom-operator
  namespace: "yangloom-system"

---
# Source: yangloom/templates/rbac.yaml
apiVersion: v1
kind: ServiceAccount
metadata:
  name: yangloom-ned-worker
  namespace: "yangloom-system"

---
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-operator
rules:
  - apiGroups: [yangloom.io]
    resources:
      [
        packages,
        packagechunks,
        devices,
        devicegroups,
        deviceconfigs,
        transactions,
        actions,
        chunks,
        clustersettings,
        resourcepools,
        kickers,
        subscribers,
      ]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [schedules, rollouts, policies, devicetemplates]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources:
      [
        kickers/status,
        subscribers/status,
        schedules/status,
        rollouts/status,
        policies/status,
        devicetemplates/status,
        notificationlogs/status,
      ]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources: [resourcepools, resourcepools/status]
    verbs: [patch]
  - apiGroups: [yangloom.io]
    resources:
      [
        packages,
        packages/status,
        devices/status,
        devicegroups/status,
        deviceconfigs/status,
        transactions/status,
        actions/status,
      ]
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
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-ned-worker
rules:
  - apiGroups: [yangloom.io]
    resources:
      [packages, packagechunks, devices, devicegroups, deviceconfigs, transactions, actions, chunks, clustersettings]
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
# Source: yangloom/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-viewer
rules:
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources:
      [devices, devicegroups, deviceconfigs, transactions, actions, chunks, resourcepools, kickers, subscribers]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [schedules, rollouts, policies, devicetemplates, alarms, notificationlogs]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [get, list, watch]
  # An Action may do only what its creator may do to its target: for a viewer, plan, check-sync and the like.
  - apiGroups: [yangloom.io]
    resources: [actions]
    verbs: [create]

---
# Source: yangloom/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-service-author
rules:
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources:
      [devices, devicegroups, deviceconfigs, transactions, actions, chunks, resourcepools, kickers, subscribers]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [schedules, rollouts, policies, devicetemplates, alarms, notificationlogs]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [get, list, watch]
  # An Action may do only what its creator may do to its target: for a viewer, plan, check-sync and the like.
  - apiGroups: [yangloom.io]
    resources: [actions]
    verbs: [create]
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [create, update, patch, delete]
  # That cancels one.
  - apiGroups: [yangloom.io]
    resources: [actions]
    verbs: [delete]

---
# Source: yangloom/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-network-operator
rules:
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources:
      [devices, devicegroups, deviceconfigs, transactions, actions, chunks, resourcepools, kickers, subscribers]
    verbs: [get, list, watch]
  - apiGroups: [yangloom.io]
    resources: [schedules, rollouts, policies, devicetemplates, alarms, notificationlogs]
    verbs: [get, list, watch]
  - apiGroups: [""]
    resources: [events]
    verbs: [get, list, watch]
  # An Action may do only what its creator may do to its target: for a viewer, plan, check-sync and the like.
  - apiGroups: [yangloom.io]
    resources: [actions]
    verbs: [create]
  - apiGroups: [services.yangloom.io]
    resources: ["*"]
    verbs: [create, update, patch, delete]
  # That cancels one.
  - apiGroups: [yangloom.io]
    resources: [actions]
    verbs: [delete]
  - apiGroups: [yangloom.io]
    resources:
      [devices, devicegroups, deviceconfigs, resourcepools, kickers, schedules, rollouts, policies, devicetemplates]
    verbs: [create, update, patch, delete]
  - apiGroups: [yangloom.io]
    resources: [alarms]
    verbs: [update, patch, delete]
  # To confirm or cancel another's commit. A Transaction's spec cannot change.
  - apiGroups: [yangloom.io]
    resources: [transactions]
    verbs: [patch]
  # Read-only mode and the deletion guard. Only a ClusterRoleBinding grants this.
  - apiGroups: [yangloom.io]
    resources: [clustersettings]
    verbs: [create, update, patch]

---
# Source: yangloom/templates/user-roles.yaml
# With no right to CRDs, which would reach the whole cluster. The operator makes a Package's CRDs.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-package-admin
rules:
  - apiGroups: [yangloom.io]
    resources: [packages, packagechunks]
    verbs: [get, list, watch, create, update, patch, delete]

---
# Source: yangloom/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: yangloom-package-reader
rules:
  - apiGroups: [yangloom.io]
    resources: [packages, packagechunks, clustersettings]
    verbs: [get, list, watch]

---
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: yangloom-operator
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: yangloom-operator }
subjects:
  - { kind: ServiceAccount, name: yangloom-operator, namespace: "yangloom-system" }
---
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: yangloom-ned-worker
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: yangloom-ned-worker }
subjects:
  - { kind: ServiceAccount, name: yangloom-ned-worker, namespace: "yangloom-system" }
---
# Source: yangloom/templates/user-roles.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: yangloom-package-reader
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: yangloom-package-reader }
subjects:
  - apiGroup: rbac.authorization.k8s.io
    kind: Group
    name: system:authenticated

---
# Source: yangloom/templates/rbac.yaml
# Leases, baselines and the webhook's certificate are in the release's own namespace.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: yangloom
  namespace: "yangloom-system"
rules:
  - apiGroups: [coordination.k8s.io]
    resources: [leases]
    verbs: [get, list, watch, create, update, delete]
  - apiGroups: [""]
    resources: [secrets]
    verbs: [get, list, watch, create, update, delete]

---
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: yangloom-operator
  namespace: "yangloom-system"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: yangloom }
subjects:
  - { kind: ServiceAccount, name: yangloom-operator, namespace: "yangloom-system" }
---
# Source: yangloom/templates/rbac.yaml
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: yangloom-ned-worker
  namespace: "yangloom-system"
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: yangloom }
subjects:
  - { kind: ServiceAccount, name: yangloom-ned-worker, namespace: "yangloom-system" }
---
# Source: yangloom/templates/operator.yaml
apiVersion: v1
kind: Service
metadata:
  name: yangloom-webhook
  namespace: "yangloom-system"
spec:
  selector:
    app.kubernetes.io/name: yangloom
    app.kubernetes.io/component: operator
  ports:
    - { name: https, port: 443, targetPort: webhook }
---
# Source: yangloom/templates/operator.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: yangloom-operator
  namespace: "yangloom-system"
  labels:
    app.kubernetes.io/name: yangloom
    app.kubernetes.io/component: operator
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: operator
  template:
    metadata:
      labels:
        app.kubernetes.io/component: operator
        app.kubernetes.io/name: yangloom
    spec:
      serviceAccountName: yangloom-operator
      # So that the pod has a first process which collects those of Python that outlive their parent.
      shareProcessNamespace: true
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      enableServiceLinks: false
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: yangloom
              app.kubernetes.io/component: operator
      containers:
        - name: operator
          image: "yangloom:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          command: [node, /app/dist/operator.js]
          args:
            - --namespace=yangloom-system
            - --log-level=info
            - --drain-seconds=20
            - --lease-seconds=15
            - --health-address=:8081
            - --webhook-address=:9443
            - --webhook-service=yangloom-webhook
          volumeMounts:
            - mountPath: /tmp
              name: scratch
          ports:
            - { name: http, containerPort: 8081 }
            - { name: webhook, containerPort: 9443 }
          # Compiling a large package holds the process up for seconds.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 10
          # Its Service must have dropped the pod before it stops listening.
          lifecycle:
            preStop:
              sleep: { seconds: 3 }
          resources:
            limits:
              memory: 2Gi
            requests:
              cpu: 100m
              memory: 256Mi
      volumes:
        - emptyDir:
            sizeLimit: 2Gi
          name: scratch

---
# Source: yangloom/templates/workers.yaml
apiVersion: apps/v1
kind: Deployment
metadata:
  name: yangloom-ned-worker-default
  namespace: "yangloom-system"
  labels:
    app.kubernetes.io/name: yangloom
    app.kubernetes.io/component: ned-worker
    yangloom.io/pool: "default"
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels:
      app.kubernetes.io/name: yangloom
      app.kubernetes.io/component: ned-worker
      yangloom.io/pool: "default"
  template:
    metadata:
      labels:
        app.kubernetes.io/component: ned-worker
        app.kubernetes.io/name: yangloom
        yangloom.io/pool: default
    spec:
      serviceAccountName: yangloom-ned-worker
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: RuntimeDefault }
      enableServiceLinks: false
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: yangloom
              app.kubernetes.io/component: ned-worker
              yangloom.io/pool: "default"
      containers:
        - name: ned-worker
          image: "yangloom:0.1.0"
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          command: [node, /app/dist/ned-worker.js]
          args:
            - --namespace=yangloom-system
            - --log-level=info
            - --drain-seconds=20
            - --lease-seconds=15
            - --health-address=:8081
            - --pool=default
          ports:
            - { name: http, containerPort: 8081 }
          # Compiling a large package holds the process up for seconds.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 10
          resources:
            limits:
              memory: 2Gi
            requests:
              cpu: 100m
              memory: 256Mi

---
# Source: yangloom/templates/operator.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: MutatingWebhookConfiguration
metadata:
  name: yangloom
---
# Source: yangloom/templates/operator.yaml
# The operator fills these in, with its own certificate. They are here so that they go with the release.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: yangloom
---
# Source: yangloom/templates/rbac.yaml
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
      expression: request.userInfo.username == 'system:serviceaccount:yangloom-system:yangloom-operator'
  validations:
    - expression: "(object == null ? oldObject : object).spec.group == 'services.yangloom.io'"
      message: the operator may change only the CRDs of services.yangloom.io

---
# Source: yangloom/templates/rbac.yaml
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
      expression: request.userInfo.username == 'system:serviceaccount:yangloom-system:yangloom-operator'
  validations:
    - expression: >-
        size(dyn(object.spec)) == size(dyn(oldObject.spec)) &&
        dyn(object.spec).all(field, field == 'ned' || dyn(object.spec)[field] == dyn(oldObject.spec)[field]) &&
        object.metadata.?annotations == oldObject.metadata.?annotations &&
        object.metadata.?labels == oldObject.metadata.?labels
      message: the operator may change only the spec.ned of a Device

---
# Source: yangloom/templates/user-roles.yaml
# A role cannot name kinds that are yet to come but by "*", which takes in their status. Code trusts what it has stored there.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: yangloom-service-status
spec:
  matchConstraints:
    resourceRules:
      - apiGroups: [services.yangloom.io]
        apiVersions: ["*"]
        resources: ["*/status"]
        operations: [UPDATE]
  matchConditions:
    - name: not-the-operator
      expression: request.userInfo.username != 'system:serviceaccount:yangloom-system:yangloom-operator'
  validations:
    # As whoever restores a backup may.
    - expression: authorizer.group('yangloom.io').resource('deviceconfigs').subresource('status').namespace(request.namespace).check('patch').allowed()
      message: you may not write a service's status, which is the operator's
      reason: Forbidden

---
# Source: yangloom/templates/user-roles.yaml
# An Alarm's status is written with the rest of it, so RBAC cannot tell it from the handling.
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicy
metadata:
  name: yangloom-alarm-status
spec:
  matchConstraints:
    resourceRules:
      - apiGroups: [yangloom.io]
        apiVersions: ["*"]
        resources: [alarms]
        operations: [UPDATE]
  matchConditions:
    - name: not-the-operator
      expression: request.userInfo.username != 'system:serviceaccount:yangloom-system:yangloom-operator'
  validations:
    - expression: has(object.status) == has(oldObject.status) && (!has(object.status) || object.status == oldObject.status)
      message: you may not write an Alarm's status, which is the operator's
      reason: Forbidden

---
# Source: yangloom/templates/rbac.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-own-crds
spec:
  policyName: yangloom-own-crds
  validationActions: [Deny]

---
# Source: yangloom/templates/rbac.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-only-ned
spec:
  policyName: yangloom-only-ned
  validationActions: [Deny]

---
# Source: yangloom/templates/user-roles.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-service-status
spec:
  policyName: yangloom-service-status
  validationActions: [Deny]

---
# Source: yangloom/templates/user-roles.yaml
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingAdmissionPolicyBinding
metadata:
  name: yangloom-alarm-status
spec:
  policyName: yangloom-alarm-status
  validationActions: [Deny]
