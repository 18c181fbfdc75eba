apiVersion: services.yangloom.io/v1
kind: Circuit
metadata: { name: red }
spec:
  customer: Red Ltd
  vlan: 100
  end:
    - { device: e1, port: Gi0/1 }
    - { device: w1, port: Gi0/1 }
