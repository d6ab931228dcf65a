# A collector, Jaeger, Prometheus and Grafana. What they hold is lost with their pods.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - ../../../observability
  - ../../../secrets/grafana
  - traces.yaml
  - metrics.yaml
  - network-policy.yaml
patches:
  - path: export.yaml
    target: {name: coordinator|worker, kind: StatefulSet|Deployment}
  - path: confine.yaml
    target: {name: collector|jaeger|prometheus|grafana, kind: Deployment}
