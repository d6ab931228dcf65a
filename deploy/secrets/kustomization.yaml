# Run deploy/make-secrets to make the files. A change to one restarts the pods that read it.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
secretGenerator:
  - name: client-tokens
    files: [tokens=client-tokens]
  - name: worker-tokens
    files: [tokens=worker-tokens]
