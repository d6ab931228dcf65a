- {op: add, path: /spec/template/spec/containers/0/args/-, value: --dataset-root=$(BUCKET_ROOT)}
- op: add
  path: /spec/template/spec/containers/0/envFrom
  value:
    - configMapRef: {name: bucket}
    - secretRef: {name: bucket-keys}
