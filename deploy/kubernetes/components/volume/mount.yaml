- {op: add, path: /spec/template/spec/containers/0/args/-, value: --dataset-root=/datasets}
- op: add
  path: /spec/template/spec/containers/0/volumeMounts/-
  value: {name: datasets, mountPath: /datasets}
- op: add
  path: /spec/template/spec/volumes/-
  value: {name: datasets, persistentVolumeClaim: {claimName: datasets}}
