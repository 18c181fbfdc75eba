# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: resourcepools.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: ResourcePool
    listKind: ResourcePoolList
    plural: resourcepools
    singular: resourcepool
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ranges
          type: string
          jsonPath: .spec.ranges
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
          description: Ids, addresses or subnets that services' code allocates.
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
              description: What it can give out.
              type: object
              required:
                - ranges
              properties:
                ranges:
                  description: Used in this order. Each is like "100-199", 192.0.2.0/24 or 192.0.2.5-192.0.2.9.
                  type: array
                  items:
                    type: string
                exclude:
                  description: Ranges or single values that are never given out.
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
                allocations:
                  description: What has been given out. This is the only record of that.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - value
                      - holders
                    properties:
                      name:
                        description: The service, and its name for the value.
                        type: string
                      value:
                        description: An id, an address or a subnet.
                        type: string
                      holders:
                        description: The resources that keep it allocated.
                        type: array
                        items:
                          type: string
