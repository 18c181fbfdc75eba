# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: policies.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Policy
    listKind: PolicyList
    plural: policies
    singular: policy
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Severity
          type: string
          jsonPath: .spec.severity
        - name: Violations
          type: integer
          jsonPath: .status.violationCount
        - name: Foreach
          type: string
          jsonPath: .spec.foreach
          priority: 1
        - name: Expr
          type: string
          jsonPath: .spec.expr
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
          description: An XPath rule that each commit in its namespace is held to.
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
              description: The rule.
              type: object
              required:
                - expr
              properties:
                description:
                  description: For people.
                  type: string
                foreach:
                  description: "XPath from the top, for the nodes that the rule is about. Default: the top itself."
                  type: string
                expr:
                  description: XPath from each of those, which must be true.
                  type: string
                severity:
                  enum:
                    - Error
                    - Warning
                  description: A commit that breaks an Error is refused. A Warning shows in the plan and on the resource.
                  type: string
                  default: Error
                message:
                  description: What to say where it is broken. XPath in braces, as in {name}, starts at the node.
                  type: string
                suspend:
                  description: While true, it is not in force.
                  type: boolean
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
                violationCount:
                  description: At how many nodes it is broken now.
                  type: integer
                violations:
                  description: The first 200 of those.
                  type: array
                  items:
                    type: object
                    required:
                      - path
                      - message
                    properties:
                      path:
                        description: The node.
                        type: string
                      message:
                        description: The rule's message for it.
                        type: string
                      resources:
                        description: As kind/name, those that show it as a warning.
                        type: array
                        items:
                          type: string
