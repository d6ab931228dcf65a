# Compose mounts these same files. In both, the services have the same names.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
configMapGenerator:
  - name: collector
    files: [collector.yaml]
  - name: prometheus
    files: [prometheus.yaml, alerts.yaml]
  - name: grafana
    files: [dashboard.json, grafana-dashboards.yaml, grafana-datasources.yaml]
