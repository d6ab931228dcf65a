# Name a storage class that many nodes can mount at once, such as one on NFS.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: datasets
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 200Gi}
