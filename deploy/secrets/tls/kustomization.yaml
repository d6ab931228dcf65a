# Run deploy/make-secrets to make the files, or put your own here.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
secretGenerator:
  - name: coordinator-tls
    type: kubernetes.io/tls
    files: [tls.crt, tls.key]
configMapGenerator:
  - name: coordinator-ca
    files: [ca.crt]
