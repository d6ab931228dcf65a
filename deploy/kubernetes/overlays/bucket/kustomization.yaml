apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: perron
resources: [../../base]
components:
  - ../../components/tls
  - ../../components/bucket
