# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: packages.yangloom.io
spec:
  group: yangloom.io
  scope: Cluster
  names:
    kind: Package
    listKind: PackageList
    plural: packages
    singular: package
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Version
          type: string
          jsonPath: .spec.version
        - name: Serving
          type: string
          jsonPath: .status.serving.version
        - name: NED
          type: string
          jsonPath: .spec.ned.protocol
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
          description: "YANG models and templates: a kind of device (a NED), or some kinds of service."
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              description: Made by `yangloom package build`.
              type: object
              properties:
                version:
                  description: The package's own version.
                  type: string
                description:
                  description: What the package is for.
                  type: string
                ned:
                  description: Present in a NED, and absent in a service package.
                  type: object
                  required:
                    - id
                    - protocol
                  properties:
                    id:
                      description: The ned-id, by which Devices and templates may name it.
                      type: string
                    protocol:
                      enum:
                        - netconf
                        - cli
                        - generic
                      description: How its devices are spoken to.
                      type: string
                    features:
                      additionalProperties:
                        type: array
                        items:
                          type: string
                      description: The YANG features that its devices have, by module. Modules not listed have all.
                      type: object
                      properties: {}
                redeploy:
                  description: "When the services that this version renders differently change their devices. Default: Manual."
                  type: object
                  required:
                    - policy
                  properties:
                    policy:
                      enum:
                        - Manual
                        - Immediate
                        - Rollout
                      description: Manual waits for a re-deploy of each, and Rollout makes one that does those.
                      type: string
                    batchSize:
                      description: That of the Rollout.
                      minimum: 1
                      maximum: 500
                      type: integer
                    errorBudget:
                      description: That of the Rollout.
                      minimum: 0
                      maximum: 10000
                      type: integer
                files:
                  additionalProperties:
                    type: string
                  description: The YANG modules and templates, by their paths in the package.
                  type: object
                  properties: {}
                chunks:
                  description: In a large package, the PackageChunks that hold its files, in order.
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
                serving:
                  description: The version that is in use. It stays so while a later one is refused.
                  type: object
                  required:
                    - format
                    - sequence
                    - digest
                    - content
                  properties:
                    format:
                      description: The version of this record's own form.
                      type: integer
                    sequence:
                      description: Counts the versions that have served.
                      type: integer
                    digest:
                      description: Identifies its spec.
                      type: string
                    version:
                      description: The package's own version.
                      type: string
                    chunks:
                      description: In a large package, the PackageChunks that hold its files, in order.
                      type: array
                      items:
                        type: string
                    content:
                      description: "The rest of its spec: JSON, in gzip, in base64."
                      type: string
                    isRolledOut:
                      description: Whether the Rollouts of its policy have been made.
                      type: boolean
                upgrade:
                  description: The version that is taking over, while resources are being migrated.
                  type: object
                  required:
                    - format
                    - sequence
                    - digest
                    - content
                    - id
                    - frozen
                  properties:
                    format:
                      description: The version of this record's own form.
                      type: integer
                    sequence:
                      description: Counts the versions that have served.
                      type: integer
                    digest:
                      description: Identifies its spec.
                      type: string
                    version:
                      description: The package's own version.
                      type: string
                    chunks:
                      description: In a large package, the PackageChunks that hold its files, in order.
                      type: array
                      items:
                        type: string
                    content:
                      description: "The rest of its spec: JSON, in gzip, in base64."
                      type: string
                    id:
                      description: Marks the resources that have been migrated.
                      type: string
                    frozen:
                      description: The kinds whose specs cannot change meanwhile.
                      type: array
                      items:
                        type: string
                kinds:
                  description: The kinds that the package has installed.
                  type: array
                  items:
                    type: string
                warnings:
                  description: The first of its warnings.
                  type: array
                  items:
                    type: string
