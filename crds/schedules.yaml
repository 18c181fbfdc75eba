# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: schedules.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Schedule
    listKind: ScheduleList
    plural: schedules
    singular: schedule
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
        - name: Cron
          type: string
          jsonPath: .spec.cron
        - name: Zone
          type: string
          jsonPath: .spec.timeZone
          priority: 1
        - name: Next
          type: string
          jsonPath: .status.nextRuns[0]
          priority: 1
        - name: Last
          type: date
          jsonPath: .status.history[0].time
        - name: Result
          type: string
          jsonPath: .status.history[0].result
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
          description: Creates Actions at the times of a cron line, or once. A new value of the annotation request.yangloom.io/suspend, /resume or /run asks for that, once.
          required:
            - spec
          x-kubernetes-validations:
            - rule: self.metadata.name.size() <= 63
              message: its name labels its Actions, and so has at most 63 characters
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: What to run, and when. Give cron or at.
              type: object
              required:
                - action
              properties:
                cron:
                  description: Minute, hour, day of month, month and day of week, as in "0 2 * * SAT"; or @daily and the like.
                  type: string
                at:
                  description: Instead of cron, one time, as in 2030-01-05T02:00 or 2030-01-05T02:00:00+01:00.
                  type: string
                timeZone:
                  description: "The zone of cron, and of a time with no offset, as in Europe/Stockholm. Default: UTC."
                  type: string
                action:
                  description: The Action to create.
                  type: object
                  required:
                    - operation
                  properties:
                    operation:
                      description: As in an Action.
                      type: string
                    input:
                      description: As in an Action.
                      x-kubernetes-preserve-unknown-fields: true
                      type: object
                      properties: {}
                    variables:
                      description: Fields of the input that are set for each target.
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            description: A field of the input, as in label or set[0].value. For run, a field of that action's own input.
                            type: string
                          value:
                            description: Its value. With neither this nor an expression, it is true.
                            type: string
                          expression:
                            description: XPath from the target's node, which gives its value.
                            type: string
                    timeoutSeconds:
                      description: "As in an Action. Default: 300."
                      minimum: 1
                      maximum: 86400
                      type: integer
                    ttlSecondsAfterFinished:
                      description: "When an Action is deleted, once its outcome is on record. Default: 3600."
                      minimum: 0
                      maximum: 2000000
                      type: integer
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
                targets:
                  description: "Instead of action.target: each run creates one Action for each of these. The fields add up, in the order devices, groups and selector, services, xpath."
                  type: object
                  properties:
                    devices:
                      description: Devices, by their names in the models.
                      type: array
                      items:
                        type: string
                    groups:
                      description: The Devices of these DeviceGroups.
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
                    services:
                      description: "Services: all of a kind, or some."
                      type: array
                      items:
                        type: object
                        required:
                          - kind
                        properties:
                          kind:
                            description: A kind of a package, or DeviceConfig for those that are written by hand.
                            type: string
                          name:
                            description: Only this one.
                            type: string
                          selector:
                            description: Only those with these labels.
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
                    xpath:
                      description: XPath from the top. Each node is a target, whose Action is for the device or resource that has it.
                      type: string
                suspend:
                  description: Begin nothing. Times that pass meanwhile are skipped.
                  type: boolean
                startingDeadlineSeconds:
                  description: "How late a run may begin, as after an outage. Default: 300."
                  minimum: 10
                  maximum: 2000000
                  type: integer
                historyLimit:
                  description: "How many entries the history keeps. Default: 10."
                  minimum: 1
                  maximum: 100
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
                nextRuns:
                  description: The next five times at which it is due.
                  type: array
                  items:
                    format: date-time
                    description: A time.
                    type: string
                history:
                  description: The latest runs, newest first.
                  type: array
                  items:
                    type: object
                    required:
                      - time
                      - result
                      - message
                    properties:
                      time:
                        format: date-time
                        description: When it was due, or was asked for.
                        type: string
                      until:
                        format: date-time
                        description: The last of several times in a row that were missed or skipped.
                        type: string
                      result:
                        enum:
                          - Running
                          - Succeeded
                          - Failed
                          - Missed
                          - Skipped
                        description: What came of it.
                        type: string
                      message:
                        description: The same, for people.
                        type: string
                      action:
                        description: Its Action, where it had just one.
                        type: string
                      finishedAt:
                        format: date-time
                        description: When it ended.
                        type: string
                active:
                  description: The Actions whose outcome is awaited.
                  type: array
                  items:
                    type: object
                    required:
                      - target
                      - action
                    properties:
                      target:
                        description: The target.
                        type: string
                      action:
                        description: Its Action.
                        type: string
                record:
                  description: What the operator needs in order to go on after a restart.
                  type: object
                  required:
                    - format
                    - uid
                    - requests
                    - timing
                    - runs
                  properties:
                    format:
                      description: The version of this record.
                      type: integer
                    uid:
                      description: The resource that wrote it. It is another after a restore.
                      type: string
                    requests:
                      description: Digests of the last requests that have been acted on.
                      type: array
                      items:
                        type: string
                    roster:
                      description: Each target and how far it has come, as lines of JSON in gzip in base64.
                      type: string
                    timing:
                      description: A digest of cron, at and timeZone.
                      type: string
                    since:
                      format: date-time
                      description: All times up to this one have been dealt with.
                      type: string
                    runs:
                      description: How many runs have begun.
                      type: integer
                    isSuspended:
                      description: Whether a request has suspended it.
                      type: boolean
