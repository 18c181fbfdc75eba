# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: transactions.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Transaction
    listKind: TransactionList
    plural: transactions
    singular: transaction
    shortNames:
      - txn
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Summary
          type: string
          jsonPath: .spec.summary
        - name: Label
          type: string
          jsonPath: .spec.label
          priority: 1
        - name: Authors
          type: string
          jsonPath: .spec.authors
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
          description: One commit, to all of its devices or to none. Yangloom makes these.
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
              description: The change. It is written ahead, so that any process can finish or undo it.
              x-kubernetes-validations:
                - rule: self == oldSelf
                  message: a Transaction cannot change
              x-kubernetes-map-type: atomic
              type: object
              required:
                - sequence
                - summary
                - members
                - devices
                - format
                - record
              properties:
                sequence:
                  description: Grows with each Transaction.
                  type: integer
                summary:
                  description: What it is about, for people.
                  type: string
                authors:
                  description: The users whose changes it holds.
                  type: array
                  items:
                    type: string
                label:
                  description: A name that its author gave it.
                  type: string
                comment:
                  description: What its author said of it.
                  type: string
                members:
                  description: The intents that it changes.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - device
                    properties:
                      name:
                        description: A DeviceConfig.
                        type: string
                      device:
                        description: Its device.
                        type: string
                devices:
                  additionalProperties:
                    type: object
                    required:
                      - from
                      - to
                    properties:
                      from:
                        description: A digest of the committed intents that this change starts from.
                        type: string
                      to:
                        description: The same, afterwards.
                        type: string
                      offline:
                        description: The change is only recorded, and nothing is sent.
                        type: boolean
                      migration:
                        description: The device passes to another NED. Its intents before are in the old model; all else in the new.
                        type: object
                        required:
                          - from
                          - to
                        properties:
                          from:
                            description: The Package that was its NED.
                            type: string
                          to:
                            description: The one that is, afterwards.
                            type: string
                  description: The devices that take part.
                  type: object
                  properties: {}
                lead:
                  description: A device that refused this change before. No other is changed until it has accepted.
                  type: string
                request:
                  description: What asked for it, where that was not a change of intents alone.
                  type: string
                confirmSeconds:
                  description: It is taken back unless it is confirmed within this time.
                  type: integer
                holdSeconds:
                  description: Once prepared, it commits only if it is confirmed within this time.
                  type: integer
                namespace:
                  description: That of its devices, where it is being deleted and so can hold no new Transaction.
                  type: string
                times:
                  description: What came before it.
                  type: object
                  required:
                    - admitted
                  properties:
                    applied:
                      description: When the operator saw the earliest of the changed resources. In milliseconds since 1970.
                      type: integer
                    queued:
                      description: When the earliest of its change sets was written. In milliseconds since 1970.
                      type: integer
                    admitted:
                      description: When its devices were given to it. In milliseconds since 1970.
                      type: integer
                format:
                  description: The version of the form of record, and of each device's change.
                  type: integer
                record:
                  description: Each intent and each resource before and after, and what else is done to the devices.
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
                    - Preparing
                    - Committing
                    - AwaitingConfirmation
                    - Committed
                    - Aborting
                    - Compensating
                    - Failed
                  description: Committing is the decision. Committed and Failed are final.
                  type: string
                devices:
                  additionalProperties:
                    type: object
                    required:
                      - state
                    properties:
                      state:
                        enum:
                          - Begun
                          - Prepared
                          - Applied
                          - Committed
                          - Failed
                          - Reverted
                          - Abandoned
                        description: With no report, or Reverted, the device holds none of the change; with Applied or Committed, all of it; and otherwise perhaps some.
                        type: string
                      changes:
                        description: How many nodes were created, changed or deleted.
                        type: integer
                      change:
                        description: Those nodes before and after. It is written before the device can hold any of it.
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
                      warnings:
                        description: What the device warned of.
                        type: array
                        items:
                          type: string
                      failure:
                        description: Why the device did not take the change.
                        type: object
                        required:
                          - reason
                          - message
                        properties:
                          reason:
                            description: The cause, in one word.
                            type: string
                          message:
                            description: The cause, for people.
                            type: string
                          member:
                            description: The DeviceConfig at fault, where that is known.
                            type: string
                          transient:
                            description: Whether the change itself is not at fault.
                            type: boolean
                      revertError:
                        description: Why the change could not yet be taken back.
                        type: string
                      times:
                        additionalProperties:
                          type: array
                          items:
                            type: integer
                        description: For each step, its start in milliseconds since 1970, and its length.
                        type: object
                        properties: {}
                  description: What each device has reported.
                  type: object
                  properties: {}
                times:
                  additionalProperties:
                    description: When it began. In milliseconds since 1970.
                    type: integer
                  description: By phase.
                  type: object
                  properties: {}
                interruption:
                  description: Why it was called off, where no device had failed.
                  type: object
                  required:
                    - reason
                    - message
                    - device
                  properties:
                    reason:
                      description: The cause, in one word.
                      type: string
                    message:
                      description: The cause, for people.
                      type: string
                    member:
                      description: The DeviceConfig at fault, where that is known.
                      type: string
                    transient:
                      description: Whether the change itself is not at fault.
                      type: boolean
                    device:
                      description: The device that was waited for, or nothing.
                      type: string
                confirmBy:
                  format: date-time
                  description: When it is taken back, unless it has been confirmed.
                  type: string
                confirmedBy:
                  description: The user who confirmed it.
                  type: string
                released:
                  description: Devices from which it need no longer be taken back.
                  type: array
                  items:
                    type: string
