apiVersion: yangloom.io/v1alpha1
kind: DeviceGroup
metadata: { name: branches }
spec:
  selector:
    matchLabels: { role: branch }
