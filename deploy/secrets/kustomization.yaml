# Run deploy/make-secrets to make the files.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# Perron reloads the files. With a hash in its name, a change would be a new object and a restart.
generatorOptions: {disableNameSuffixHash: true}
secretGenerator:
  - name: client-tokens
    files: [tokens=client-tokens]
  - name: worker-tokens
    files: [tokens=worker-tokens]
