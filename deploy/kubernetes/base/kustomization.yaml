apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: perron
resources:
  - ../../secrets
  - namespace.yaml
  - coordinator.yaml
  - worker.yaml
  - network-policy.yaml
images:
  # Where your cluster pulls the image from.
  - name: perron
    newName: perron
    newTag: 0.1.0
