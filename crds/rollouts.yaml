# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: rollouts.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Rollout
    listKind: RolloutList
    plural: rollouts
    singular: rollout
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
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Targets
          type: integer
          jsonPath: .status.total
        - name: Succeeded
          type: integer
          jsonPath: .status.succeeded
        - name: Failed
          type: integer
          jsonPath: .status.failed
        - name: Budget
          type: integer
          jsonPath: .status.budgetLeft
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
          description: Runs an Action on many targets, in batches, once. A new value of the annotation request.yangloom.io/pause, /resume, /reset-budget or /retry-failures asks for that, once.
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
              description: What to do, on what, and at which pace.
              type: object
              required:
                - targets
                - action
              properties:
                targets:
                  description: What to work on. Each gets an Action of its own. The fields add up, in the order devices, groups and selector, services, xpath.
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
                action:
                  description: What to do. A change holds for the targets that have not begun.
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
                selfTest:
                  description: What a target must pass after its Action.
                  type: object
                  properties:
                    action:
                      description: A second Action, which must succeed.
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
                    expression:
                      description: XPath from the target's node, which must become true.
                      type: string
                    withinSeconds:
                      description: "For how long the expression is tried. Default: 30."
                      minimum: 0
                      maximum: 86400
                      type: integer
                batchSize:
                  description: "How many targets begin together. The next batch waits for all of them. Default: 1."
                  minimum: 1
                  maximum: 500
                  type: integer
                errorBudget:
                  description: "How many failures it goes on after. One more stops it. Default: 0."
                  minimum: 0
                  maximum: 2000000
                  type: integer
                windows:
                  description: "A batch begins only while one of these is open. Default: at any time."
                  type: array
                  items:
                    type: object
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
                      duration:
                        description: How long it stays open, as in 90m or 4h. Without it, it does not close.
                        type: string
                paused:
                  description: Begin no batch.
                  type: boolean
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
                    - Waiting
                    - Running
                    - Paused
                    - Stopped
                    - Succeeded
                    - Failed
                  description: Stopped is past its error budget. Failed is at its end, with some targets failed.
                  type: string
                total:
                  description: How many targets it has.
                  type: integer
                pending:
                  description: How many have not begun.
                  type: integer
                running:
                  description: How many are in their Action or their self-test.
                  type: integer
                succeeded:
                  description: How many have succeeded.
                  type: integer
                failed:
                  description: How many have failed, and not been tried again.
                  type: integer
                budgetLeft:
                  description: The error budget, less the failures since it was last reset.
                  type: integer
                failures:
                  description: The first 20 that have failed. `yangloom rollout targets` lists all.
                  type: array
                  items:
                    type: object
                    required:
                      - target
                      - message
                    properties:
                      target:
                        description: The target.
                        type: string
                      message:
                        description: Why it failed.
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
                nextWindow:
                  format: date-time
                  description: When it goes on, while it waits for a window.
                  type: string
                record:
                  description: What the operator needs in order to go on after a restart.
                  type: object
                  required:
                    - format
                    - uid
                    - requests
                    - batches
                    - errors
                    - forgiven
                    - windows
                    - since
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
                    hold:
                      enum:
                        - Paused
                        - Restored
                      description: Why it waits for a request to resume.
                      type: string
                    batches:
                      description: How many batches have begun.
                      type: integer
                    errors:
                      description: The failures since the budget was last reset.
                      type: integer
                    forgiven:
                      description: How many of those there were when it was last asked to go on.
                      type: integer
                    targets:
                      description: A digest of the targets for which the roster was made.
                      type: string
                    isClosed:
                      description: Whether it has looked for further targets for the last time.
                      type: boolean
                    windows:
                      description: A digest of the windows.
                      type: string
                    since:
                      format: date-time
                      description: When those were set.
                      type: string
