# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: devicegroups.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: DeviceGroup
    listKind: DeviceGroupList
    plural: devicegroups
    singular: devicegroup
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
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
          description: A named set of Devices, for Actions to work on and for templates to read.
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: "Its members: all that any of these fields names."
              type: object
              properties:
                devices:
                  description: Devices, by their names in the models.
                  type: array
                  items:
                    type: string
                groups:
                  description: Other DeviceGroups, whose members it has too.
                  type: array
                  items:
                    type: string
                selector:
                  description: Further Devices, by their labels.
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
                members:
                  description: Every device in it, those of its groups included.
                  type: array
                  items:
                    type: string
