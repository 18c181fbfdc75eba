# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: notificationlogs.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: NotificationLog
    listKind: NotificationLogList
    plural: notificationlogs
    singular: notificationlog
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Received
          type: integer
          jsonPath: .spec.received
        - name: Malformed
          type: integer
          jsonPath: .spec.malformed
        - name: Dropped
          type: integer
          jsonPath: .status.dropped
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
          description: The latest NETCONF and SNMP notifications from the Device of the same name. Yangloom makes these.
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
              description: What NED workers have received.
              type: object
              required:
                - device
                - format
                - received
                - malformed
                - entries
                - positions
                - batch
              properties:
                device:
                  description: By its name in the models.
                  type: string
                format:
                  description: The version of the form of entries.
                  type: integer
                received:
                  description: How many notifications have come, which is the sequence number of the latest.
                  type: integer
                malformed:
                  description: How many more have been skipped.
                  type: integer
                entries:
                  description: "The latest of them: lines of JSON, in gzip, in base64."
                  type: string
                positions:
                  additionalProperties:
                    type: object
                    required:
                      - of
                      - time
                      - seen
                    properties:
                      of:
                        description: A digest of the stream and filter.
                        type: string
                      time:
                        format: date-time
                        description: That of the latest notification, or else of the subscription.
                        type: string
                      seen:
                        description: Digests of the notifications since the first with that time.
                        type: array
                        items:
                          type: string
                  description: Where each subscription is replayed from.
                  type: object
                  properties: {}
                batch:
                  description: Names the latest write, so that one whose answer was lost is not made twice.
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
                handled:
                  description: Up to this sequence number, callbacks and Kickers are done with them.
                  type: integer
                dropped:
                  description: How many were pushed out in a storm before those had them.
                  type: integer
                failures:
                  description: How many calls of callbacks have failed.
                  type: integer
                lastFailure:
                  description: Why the latest did.
                  type: string
