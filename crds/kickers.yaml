# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: kickers.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Kicker
    listKind: KickerList
    plural: kickers
    singular: kicker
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
          jsonPath: .spec.action.operation
        - name: Kicks
          type: integer
          jsonPath: .status.kicks
        - name: Monitor
          type: string
          jsonPath: .spec.monitor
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
          description: Creates an Action when data changes, or a notification comes.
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
              description: What to watch, and what to do then.
              type: object
              required:
                - action
              properties:
                monitor:
                  description: XPath from the top, for the nodes to watch.
                  type: string
                notification:
                  description: Instead of monitor, the notifications to listen for. In each field, * stands for any text.
                  type: object
                  properties:
                    device:
                      description: By its name in the models.
                      type: string
                    subscription:
                      description: Its name in the Device, or snmp.
                      type: string
                    name:
                      description: With or without its module; for SNMP, the trap's OID.
                      type: string
                    data:
                      additionalProperties:
                        type: string
                      description: Leaves that it must have, by their paths in it.
                      type: object
                      properties: {}
                trigger:
                  description: XPath from each of those. With it, only a change of its truth counts; without, any change in the node.
                  type: string
                triggerType:
                  enum:
                    - Enter
                    - EnterAndLeave
                  description: "With Enter, only its turning true counts. Default: EnterAndLeave."
                  type: string
                action:
                  description: The Action to create. With no target, it is for the resource or the device that has the node.
                  type: object
                  required:
                    - operation
                  properties:
                    operation:
                      description: As in an Action.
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
                      description: As in an Action.
                      x-kubernetes-preserve-unknown-fields: true
                      type: object
                      properties: {}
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
                seen:
                  description: "The data that it has dealt with: JSON, in gzip, in base64."
                  type: string
                kicks:
                  description: How many Actions it has created.
                  type: integer
                coalesced:
                  description: How many notifications have shared the Action of another.
                  type: integer
                lastKick:
                  format: date-time
                  description: When it last created one.
                  type: string
