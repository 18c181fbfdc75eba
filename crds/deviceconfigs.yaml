# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: deviceconfigs.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: DeviceConfig
    listKind: DeviceConfigList
    plural: deviceconfigs
    singular: deviceconfig
    shortNames:
      - devcfg
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Device
          type: string
          jsonPath: .spec.device
        - name: Transaction
          type: string
          jsonPath: .status.committed.transaction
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
          description: One intent on one device. A service makes one for each of its devices; you can also write one.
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
              description: What is wanted on the device.
              type: object
              required:
                - device
              properties:
                device:
                  description: The Device, by its name in the models.
                  maxLength: 253
                  x-kubernetes-validations:
                    - rule: self == oldSelf
                      message: device cannot change
                  type: string
                config:
                  description: The configuration to merge, in the JSON of RFC 7951.
                  x-kubernetes-preserve-unknown-fields: true
                  x-kubernetes-map-type: atomic
                  type: object
                  properties: {}
                operations:
                  description: Deletions, replacements, conditions and order.
                  type: array
                  items:
                    type: object
                    required:
                      - op
                      - path
                    properties:
                      op:
                        enum:
                          - delete
                          - replace
                          - create
                          - nocreate
                          - insert
                        description: What to do other than merging.
                        type: string
                      path:
                        description: The node, as in /module:container/list[key='value']/leaf.
                        type: string
                      position:
                        enum:
                          - first
                          - last
                          - before
                          - after
                        description: "For insert: where the entry goes."
                        type: string
                      anchor:
                        description: "For before and after: the key values of the other entry."
                        type: array
                        items:
                          type: string
                      guard:
                        description: "For insert: an existing entry stays put if it is on the proper side of this one."
                        type: array
                        items:
                          type: string
                priority:
                  description: "Where two intents disagree, the higher one wins, and equal ones conflict. Default: 0."
                  type: integer
                modification:
                  description: What the service's pre- and post-modification write. It changes the baseline, and so is never undone.
                  type: object
                  required:
                    - generation
                    - operation
                    - edits
                  properties:
                    generation:
                      description: The generation of the service that it is for.
                      type: integer
                    operation:
                      enum:
                        - create
                        - update
                        - delete
                      description: What happened to the service.
                      type: string
                    edits:
                      description: In order.
                      type: array
                      items:
                        type: object
                        properties:
                          config:
                            description: The configuration to merge, in the JSON of RFC 7951.
                            x-kubernetes-preserve-unknown-fields: true
                            x-kubernetes-map-type: atomic
                            type: object
                            properties: {}
                          operations:
                            description: Deletions, replacements, conditions and order.
                            type: array
                            items:
                              type: object
                              required:
                                - op
                                - path
                              properties:
                                op:
                                  enum:
                                    - delete
                                    - replace
                                    - create
                                    - nocreate
                                    - insert
                                  description: What to do other than merging.
                                  type: string
                                path:
                                  description: The node, as in /module:container/list[key='value']/leaf.
                                  type: string
                                position:
                                  enum:
                                    - first
                                    - last
                                    - before
                                    - after
                                  description: "For insert: where the entry goes."
                                  type: string
                                anchor:
                                  description: "For before and after: the key values of the other entry."
                                  type: array
                                  items:
                                    type: string
                                guard:
                                  description: "For insert: an existing entry stays put if it is on the proper side of this one."
                                  type: array
                                  items:
                                    type: string
                deletionPolicy:
                  enum:
                    - Delete
                    - Orphan
                    - Retain
                  description: When it is withdrawn, Delete (the default) takes its configuration off the device, and Orphan leaves that there. Retain keeps it in effect after its service has gone.
                  type: string
                service:
                  description: The service that made this. Absent in one written by hand.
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
                changeSet:
                  description: DeviceConfigs that commit together. None does until all have this id.
                  type: object
                  required:
                    - id
                    - members
                  properties:
                    id:
                      description: The same in all members.
                      type: string
                    members:
                      description: Their names.
                      type: array
                      items:
                        type: string
                    origin:
                      description: "With rollback-on-error: the first of the sets that this replaces before they were in effect on all devices."
                      type: string
                    basis:
                      additionalProperties:
                        type: string
                      description: The devices whose configuration the render read, with digests of their intents. The set commits only while those hold.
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
                lower:
                  description: On a lower cluster, how the services that it has made there stand.
                  type: object
                  required:
                    - digest
                    - services
                  properties:
                    digest:
                      description: Of the committed intent that this is about.
                      type: string
                    services:
                      description: The first of them, with those that are not Ready first.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                          - state
                          - message
                          - plan
                        properties:
                          name:
                            description: As kind/name.
                            type: string
                          state:
                            enum:
                              - ready
                              - waiting
                              - stalled
                            description: What its conditions say.
                            type: string
                          message:
                            description: Why.
                            type: string
                          plan:
                            description: Its plan.
                            type: array
                            items:
                              type: object
                              required:
                                - name
                                - type
                                - states
                              properties:
                                name:
                                  description: self, a device's name, or what the package calls it.
                                  type: string
                                type:
                                  description: self, device, or one of the package's.
                                  type: string
                                states:
                                  description: The states that it goes through, in order.
                                  type: array
                                  items:
                                    type: object
                                    required:
                                      - name
                                      - status
                                    properties:
                                      name:
                                        description: init, ready, or one of the package's.
                                        type: string
                                      status:
                                        enum:
                                          - reached
                                          - not-reached
                                          - failed
                                        description: How far the component has come.
                                        type: string
                                      when:
                                        format: date-time
                                        description: When it was reached, or failed.
                                        type: string
                committed:
                  description: The intent that is in effect on the device.
                  type: object
                  required:
                    - digest
                    - sequence
                    - transaction
                    - time
                  properties:
                    config:
                      description: The configuration to merge, in the JSON of RFC 7951.
                      x-kubernetes-preserve-unknown-fields: true
                      x-kubernetes-map-type: atomic
                      type: object
                      properties: {}
                    operations:
                      description: Deletions, replacements, conditions and order.
                      type: array
                      items:
                        type: object
                        required:
                          - op
                          - path
                        properties:
                          op:
                            enum:
                              - delete
                              - replace
                              - create
                              - nocreate
                              - insert
                            description: What to do other than merging.
                            type: string
                          path:
                            description: The node, as in /module:container/list[key='value']/leaf.
                            type: string
                          position:
                            enum:
                              - first
                              - last
                              - before
                              - after
                            description: "For insert: where the entry goes."
                            type: string
                          anchor:
                            description: "For before and after: the key values of the other entry."
                            type: array
                            items:
                              type: string
                          guard:
                            description: "For insert: an existing entry stays put if it is on the proper side of this one."
                            type: array
                            items:
                              type: string
                    priority:
                      description: "Where two intents disagree, the higher one wins, and equal ones conflict. Default: 0."
                      type: integer
                    modification:
                      description: What the service's pre- and post-modification write. It changes the baseline, and so is never undone.
                      type: object
                      required:
                        - generation
                        - operation
                        - edits
                      properties:
                        generation:
                          description: The generation of the service that it is for.
                          type: integer
                        operation:
                          enum:
                            - create
                            - update
                            - delete
                          description: What happened to the service.
                          type: string
                        edits:
                          description: In order.
                          type: array
                          items:
                            type: object
                            properties:
                              config:
                                description: The configuration to merge, in the JSON of RFC 7951.
                                x-kubernetes-preserve-unknown-fields: true
                                x-kubernetes-map-type: atomic
                                type: object
                                properties: {}
                              operations:
                                description: Deletions, replacements, conditions and order.
                                type: array
                                items:
                                  type: object
                                  required:
                                    - op
                                    - path
                                  properties:
                                    op:
                                      enum:
                                        - delete
                                        - replace
                                        - create
                                        - nocreate
                                        - insert
                                      description: What to do other than merging.
                                      type: string
                                    path:
                                      description: The node, as in /module:container/list[key='value']/leaf.
                                      type: string
                                    position:
                                      enum:
                                        - first
                                        - last
                                        - before
                                        - after
                                      description: "For insert: where the entry goes."
                                      type: string
                                    anchor:
                                      description: "For before and after: the key values of the other entry."
                                      type: array
                                      items:
                                        type: string
                                    guard:
                                      description: "For insert: an existing entry stays put if it is on the proper side of this one."
                                      type: array
                                      items:
                                        type: string
                    digest:
                      description: Identifies the fields above.
                      type: string
                    sequence:
                      description: The order of first commits on the device.
                      type: integer
                    transaction:
                      description: The Transaction that committed it.
                      type: string
                    time:
                      format: date-time
                      description: When that was.
                      type: string
                previous:
                  description: "With rollback-on-error, the intent before the last commit: JSON, in gzip, in base64."
                  type: string
                queuedAt:
                  format: date-time
                  description: Since when a change of it has waited. This keeps its place in the order.
                  type: string
