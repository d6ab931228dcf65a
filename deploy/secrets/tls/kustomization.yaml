# Run deploy/make-secrets to make the files, or put your own here.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# Perron reloads the files. With a hash in its name, a change would be a new object and a restart.
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - name: coordinator-tls
    type: kubernetes.io/tls
    files: [tls.crt, tls.key]
# Apart from the secret, so that workers are not given the key.
configMapGenerator:
  - name: coordinator-ca
    files: [ca.crt]
