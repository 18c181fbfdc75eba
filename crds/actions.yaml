# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: actions.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Action
    listKind: ActionList
    plural: actions
    singular: action
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Operation
          type: string
          jsonPath: .spec.operation
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Requester
          type: string
          jsonPath: .spec.requester.username
          priority: 1
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Status
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: One run of an operation on devices, a service or a Transaction, like a Job.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: What to do, once.
              x-kubernetes-validations:
                - rule: self == oldSelf
                  message: an Action cannot change; create another
              type: object
              required:
                - operation
              properties:
                operation:
                  description: One of connect, fetch-host-keys, sync-from, sync-to, check-sync, compare-config, show-config, load, edit, apply-template, migrate, compliance, live-status, rpc, exec, unknown-lines, save, trace, blame, plan, re-deploy, un-deploy, get-modifications, reconcile, suspend, resume, release, prune, commit, preview, run, provide, lock, confirm, cancel, abandon.
                  type: string
                target:
                  description: What it works on, in its own namespace. Devices, groups and selector add up; the others stand alone.
                  type: object
                  properties:
                    devices:
                      description: Devices, by their names in the models.
                      type: array
                      items:
                        type: string
                    groups:
                      description: DeviceGroups.
                      type: array
                      items:
                        type: string
                    selector:
                      description: Devices, by their labels. An empty one selects all.
                      type: object
                      properties:
                        matchLabels:
                          additionalProperties:
                            type: string
                          description: Labels that must have these values.
                          type: object
                          properties: {}
                        matchExpressions:
                          description: Further conditions, which must all hold.
                          type: array
                          items:
                            type: object
                            required:
                              - key
                              - operator
                            properties:
                              key:
                                description: A label.
                                type: string
                              operator:
                                enum:
                                  - In
                                  - NotIn
                                  - Exists
                                  - DoesNotExist
                                description: What must hold of it.
                                type: string
                              values:
                                description: For In and NotIn.
                                type: array
                                items:
                                  type: string
                    service:
                      description: A service.
                      type: object
                      required:
                        - kind
                        - name
                      properties:
                        kind:
                          description: Its kind.
                          type: string
                        name:
                          description: Its name.
                          type: string
                    deviceConfig:
                      description: A DeviceConfig, which is treated as a service with one device.
                      type: string
                    transaction:
                      description: A Transaction.
                      type: string
                input:
                  description: What the operation takes.
                  x-kubernetes-preserve-unknown-fields: true
                  type: object
                  properties: {}
                timeoutSeconds:
                  description: "What has not begun by then is given up. Default: 300."
                  minimum: 1
                  maximum: 86400
                  type: integer
                ttlSecondsAfterFinished:
                  description: "When it is deleted. Default: 3600."
                  minimum: 0
                  maximum: 2000000
                  type: integer
                requester:
                  description: Who asked for it, as the webhook has noted. It runs with this user's rights.
                  type: object
                  required:
                    - username
                  properties:
                    username:
                      description: The user.
                      type: string
                    uid:
                      description: The user's id.
                      type: string
                    groups:
                      description: The user's groups.
                      type: array
                      items:
                        type: string
                    extra:
                      additionalProperties:
                        type: array
                        items:
                          type: string
                      description: What else the API server knows of the user.
                      type: object
                      properties: {}
            status:
              description: What Yangloom last saw and did.
              default:
                observedGeneration: -1
              x-kubernetes-map-type: atomic
              type: object
              properties:
                observedGeneration:
                  description: The generation of the spec that this status is about.
                  type: integer
                conditions:
                  description: Ready says whether all is done. Reconciling and Stalled are present only while they hold.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                  type: array
                  items:
                    type: object
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                    properties:
                      type:
                        description: Ready, Reconciling or Stalled.
                        type: string
                      status:
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                        description: Whether the condition holds.
                        type: string
                      reason:
                        description: The cause, in one word.
                        type: string
                      message:
                        description: The cause, for people.
                        type: string
                      observedGeneration:
                        description: The generation that this is about.
                        type: integer
                      lastTransitionTime:
                        format: date-time
                        description: When the status last changed.
                        type: string
                phase:
                  enum:
                    - Pending
                    - Running
                    - Succeeded
                    - Failed
                  description: Succeeded and Failed are final.
                  type: string
                devices:
                  additionalProperties:
                    type: object
                    required:
                      - state
                    properties:
                      state:
                        enum:
                          - Pending
                          - Running
                          - Succeeded
                          - Failed
                        description: How far it has come on this device.
                        type: string
                      isTask:
                        description: Whether a NED worker does it, with no Transaction.
                        type: boolean
                      owners:
                        description: The DeviceConfigs that it is about.
                        type: array
                        items:
                          type: string
                      message:
                        description: The outcome, for people.
                        type: string
                      inSync:
                        description: What a comparison found.
                        type: boolean
                      output:
                        description: What it prints.
                        type: string
                      packedOutput:
                        description: Instead of output, where that is long.
                        type: object
                        properties:
                          data:
                            description: JSON, in gzip, in base64.
                            type: string
                          chunks:
                            description: "Instead of data: the Chunks that hold it, in order."
                            type: array
                            items:
                              type: string
                      transaction:
                        description: The Transaction that did it.
                        type: string
                  description: The result on each device.
                  type: object
                  properties: {}
                step:
                  description: Where an operation of several steps has got to.
                  type: string
                transaction:
                  description: Its Transaction, where it has one for all devices.
                  type: string
                pending:
                  description: "For commit: the changes that were not in effect when it began."
                  type: array
                  items:
                    type: object
                    required:
                      - name
                    properties:
                      name:
                        description: A DeviceConfig.
                        type: string
                      digest:
                        description: Of the intent that it wanted.
                        type: string
                      ended:
                        description: Why that had been given up.
                        type: string
                templates:
                  description: The DeviceTemplates that it uses, as they were when it began.
                  type: object
                  properties:
                    data:
                      description: JSON, in gzip, in base64.
                      type: string
                    chunks:
                      description: "Instead of data: the Chunks that hold it, in order."
                      type: array
                      items:
                        type: string
                services:
                  description: "For compliance: the services on its devices."
                  type: object
                  properties:
                    data:
                      description: JSON, in gzip, in base64.
                      type: string
                    chunks:
                      description: "Instead of data: the Chunks that hold it, in order."
                      type: array
                      items:
                        type: string
                migrations:
                  description: "For migrate: each device's NED before, and its intents for the new one."
                  type: object
                  properties:
                    data:
                      description: JSON, in gzip, in base64.
                      type: string
                    chunks:
                      description: "Instead of data: the Chunks that hold it, in order."
                      type: array
                      items:
                        type: string
                output:
                  description: "For run and provide: what the code has given. For compliance: complies."
                  x-kubernetes-preserve-unknown-fields: true
                  type: object
                  properties: {}
                finishedAt:
                  format: date-time
                  description: When it ended.
                  type: string
