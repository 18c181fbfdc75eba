# Written by `make crds` from src/kube/kinds.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: devices.yangloom.io
spec:
  group: yangloom.io
  scope: Namespaced
  names:
    kind: Device
    listKind: DeviceList
    plural: devices
    singular: device
    categories:
      - yangloom
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: NED
          type: string
          jsonPath: .spec.ned
        - name: Address
          type: string
          jsonPath: .spec.address
        - name: Drift
          type: string
          jsonPath: .status.drift.summary
        - name: Port
          type: integer
          jsonPath: .spec.port
          priority: 1
        - name: Pool
          type: string
          jsonPath: .spec.workerPool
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
          description: A router, switch or other device that services configure.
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
              description: Where the device is, and how to speak to it.
              x-kubernetes-validations:
                - rule: "has(self.name) ? has(oldSelf.name) && self.name == oldSelf.name : !has(oldSelf.name)"
                  message: name cannot change
              type: object
              required:
                - ned
              properties:
                name:
                  description: "Its name in the models, where that is no Kubernetes name. Default: metadata.name."
                  minLength: 1
                  maxLength: 253
                  type: string
                description:
                  description: For people, and for templates to read.
                  type: string
                ned:
                  description: The Package that models this device, by its name or its ned-id. A change of it is a migration.
                  type: string
                address:
                  description: A host name or an IP address. Only offline commands can do without it.
                  type: string
                port:
                  description: "Default: 830, or 22 for a CLI device."
                  minimum: 1
                  maximum: 65535
                  type: integer
                credentials:
                  description: How to log in.
                  type: object
                  required:
                    - secretName
                  properties:
                    secretName:
                      description: A Secret in this namespace with username, and password or ssh-privatekey (and perhaps passphrase and enable-password).
                      type: string
                lowerCluster:
                  description: It is another Yangloom cluster. This takes the place of address and credentials.
                  type: object
                  required:
                    - secretName
                  properties:
                    secretName:
                      description: A Secret in this namespace with the key kubeconfig.
                      type: string
                    namespace:
                      description: "Where its services are. Default: that of the kubeconfig's context."
                      type: string
                workerPool:
                  description: "The pool of NED workers that can reach it. Default: default."
                  pattern: ^[a-z0-9]([-a-z0-9]{0,38}[a-z0-9])?$
                  type: string
                callHome:
                  description: The device opens the connection (RFC 8071), and is known by its hostKeys.
                  type: boolean
                adminState:
                  enum:
                    - unlocked
                    - locked
                    - southbound-locked
                  description: A device that is not unlocked (the default) is never spoken to. Changes wait while it is locked, and are only recorded while it is southbound-locked.
                  type: string
                drift:
                  description: What to do about changes that others make on the device.
                  type: object
                  properties:
                    owned:
                      enum:
                        - Report
                        - Repair
                      description: "In nodes that an intent owns. Default: Report."
                      type: string
                    unowned:
                      enum:
                        - Adopt
                        - Report
                        - Reject
                      description: "In other nodes. Reject holds every commit until a sync. Default: Adopt."
                      type: string
                    intervalSeconds:
                      description: "How often to look; 0 is never. Default: 600."
                      minimum: 0
                      maximum: 604800
                      type: integer
                    notifications:
                      description: "Also look when the device announces a change. Default: true."
                      type: boolean
                notifications:
                  description: What to hear from the device.
                  type: object
                  properties:
                    subscriptions:
                      description: As in RFC 5277. Each has a session of its own.
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        required:
                          - name
                        properties:
                          name:
                            description: What callbacks and Kickers know it by.
                            pattern: ^[A-Za-z0-9][\w.-]{0,62}$
                            type: string
                          stream:
                            description: "Default: NETCONF."
                            type: string
                          filter:
                            description: A subtree filter in XML.
                            type: string
                          xpath:
                            description: Instead of that, for a device with :xpath. Its prefixes are those of the NED's modules.
                            type: string
                    snmp:
                      description: Takes its SNMP traps and informs.
                      type: object
                      required:
                        - secretName
                      properties:
                        secretName:
                          description: A Secret with snmp-community for v1 and v2c, or for v3 snmp-username and perhaps snmp-auth-password, snmp-auth-protocol, snmp-privacy-password and snmp-privacy-protocol.
                          type: string
                        addresses:
                          description: "The IP addresses that they come from. Default: spec.address."
                          type: array
                          items:
                            type: string
                    keep:
                      description: "How many its NotificationLog keeps. Default: 200."
                      minimum: 1
                      maximum: 2000
                      type: integer
                commit:
                  description: How changes are committed.
                  type: object
                  properties:
                    confirm:
                      enum:
                        - SameSession
                        - NewSession
                        - Never
                      description: "Where the device has confirmed commit, a change undoes itself unless we then still reach the device in this way. Default: SameSession."
                      type: string
                    confirmTimeoutSeconds:
                      description: "How long the device waits for that. Default: twice timeoutSeconds."
                      minimum: 1
                      maximum: 7200
                      type: integer
                    saveToStartup:
                      description: "Save after each commit, where the device has a startup store. Default: true."
                      type: boolean
                trace:
                  description: Keep the last megabyte of messages with the device, for the trace operation.
                  type: boolean
                hostKeys:
                  description: The SSH host keys to accept, as in known_hosts.
                  type: array
                  items:
                    type: string
                hostKeyPolicy:
                  enum:
                    - Strict
                    - TrustOnFirstUse
                  description: With no hostKeys, Strict (the default) refuses the device, and TrustOnFirstUse pins its first key.
                  type: string
                timeoutSeconds:
                  description: "How long the device may be silent when asked something. Default: 30."
                  minimum: 1
                  maximum: 3600
                  type: integer
                statePollSeconds:
                  description: "How often to read the state that services depend on. Default: 30."
                  minimum: 1
                  maximum: 86400
                  type: integer
                skipValidation:
                  description: Leave the model's rules (must, when, leafref, mandatory) to the device, for a NED that is stricter than it.
                  type: boolean
                ssh:
                  description: SSH settings.
                  type: object
                  properties:
                    legacyAlgorithms:
                      description: Also allow SHA-1 and CBC algorithms.
                      type: boolean
                    jumpHosts:
                      description: The hosts to go through, the nearest first.
                      type: array
                      items:
                        type: object
                        required:
                          - address
                          - credentials
                        properties:
                          address:
                            description: A host name or an IP address.
                            type: string
                          port:
                            description: "Default: 22."
                            minimum: 1
                            maximum: 65535
                            type: integer
                          credentials:
                            description: How to log in.
                            type: object
                            required:
                              - secretName
                            properties:
                              secretName:
                                description: A Secret in this namespace with username, and password or ssh-privatekey (and perhaps passphrase and enable-password).
                                type: string
                          hostKeys:
                            description: Its SSH host keys. With none, it is refused.
                            type: array
                            items:
                              type: string
                cli:
                  description: Settings of a CLI device.
                  type: object
                  properties:
                    platform:
                      enum:
                        - ios
                        - iosxr
                        - nxos
                        - eos
                        - frr
                      description: "Default: that of the NED."
                      type: string
                    removeUnknownLines:
                      description: Allow a change that takes away lines outside the model, for good.
                      type: boolean
                    skipReadBack:
                      description: Do not check that the device shows what it has accepted.
                      type: boolean
                netconf:
                  description: NETCONF settings.
                  type: object
                  properties:
                    version:
                      enum:
                        - "1.0"
                        - "1.1"
                      description: "The highest version to offer. Default: 1.1."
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
                lowerAlarms:
                  description: The gravest alarms of a lower cluster.
                  type: array
                  items:
                    type: object
                    required:
                      - name
                      - severity
                      - text
                      - attributes
                      - owners
                    properties:
                      name:
                        description: The Alarm in the lower cluster.
                        type: string
                      severity:
                        enum:
                          - indeterminate
                          - warning
                          - minor
                          - major
                          - critical
                        description: As it is there.
                        type: string
                      text:
                        description: What is wrong, for people.
                        type: string
                      attributes:
                        additionalProperties:
                          type: string
                        description: Its type, device and object there.
                        type: object
                        properties: {}
                      owners:
                        description: The first DeviceConfigs whose services it affects.
                        type: array
                        items:
                          type: string
                hostKey:
                  description: The key that TrustOnFirstUse or fetch-host-keys has pinned.
                  type: string
                drift:
                  description: How the device differs from what is expected. Absent while it does not.
                  type: object
                  required:
                    - summary
                  properties:
                    summary:
                      description: How much differs, for people.
                      type: string
                    owners:
                      additionalProperties:
                        type: string
                      description: The DeviceConfigs whose nodes differ, each with the first such node.
                      type: object
                      properties: {}
                    unowned:
                      description: The first other nodes that differ.
                      type: array
                      items:
                        type: string
                subscriptions:
                  additionalProperties:
                    type: string
                  description: How each subscription stands, and under snmp its traps.
                  type: object
                  properties: {}
                staleSecrets:
                  description: The Secrets that have changed, and whose new value it is yet to be sent.
                  type: array
                  items:
                    type: string
                unknownLines:
                  description: How many lines of a CLI device are outside its NED's model. Absent with none.
                  type: integer
                datastore:
                  enum:
                    - candidate
                    - running
                  description: Where edits go.
                  type: string
