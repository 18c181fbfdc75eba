# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: devicetemplates.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: DeviceTemplate
    listKind: DeviceTemplateList
    plural: devicetemplates
    singular: devicetemplate
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: NEDs
          type: string
          jsonPath: .status.neds
        - name: Variables
          type: string
          jsonPath: .status.variables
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
          description: Configuration with variables, to apply to devices once or to check them against.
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
              description: The template.
              type: object
              required:
                - branches
              properties:
                description:
                  description: For people.
                  type: string
                branches:
                  description: What to configure, for each kind of device.
                  type: array
                  items:
                    type: object
                    required:
                      - config
                    properties:
                      ned:
                        description: A NED, by its Package's name or its ned-id. With none, it is for all other NEDs.
                        type: string
                      config:
                        description: "The device's top-level elements in XML, as in a service's template: with {$VARIABLES} and tags."
                        type: string
                defaults:
                  additionalProperties:
                    type: string
                  description: The values of variables that need not be given.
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
                variables:
                  description: The variables that it takes.
                  type: array
                  items:
                    type: string
                neds:
                  description: The installed NEDs that it has a branch for.
                  type: array
                  items:
                    type: string
