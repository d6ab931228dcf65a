# Run deploy/make-secrets to make the file.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
secretGenerator:
  - name: grafana
    files: [password]
