apiVersion: yangloom.io/v1alpha1
kind: Device
metadata: { name: east }
spec:
  ned: access-ned
  lowerCluster: { secretName: east }
  notifications:
    subscriptions: [{ name: devices }]
---
apiVersion: yangloom.io/v1alpha1
kind: Device
metadata: { name: west }
spec:
  ned: access-ned
  lowerCluster: { secretName: west }
---
apiVersion: services.yangloom.io/v1
kind: Home
metadata: { name: e1 }
spec: { cluster: east }
---
apiVersion: services.yangloom.io/v1
kind: Home
metadata: { name: w1 }
spec: { cluster: west }
