# The coordinator serves TLS, and the workers check its certificate.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [../../../secrets/tls]
patches:
  - path: coordinator.yaml
  - path: worker.yaml
