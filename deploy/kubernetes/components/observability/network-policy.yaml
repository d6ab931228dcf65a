apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: perron-telemetry
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: perron}
  policyTypes: [Ingress, Egress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: prometheus}
      ports:
        - {port: 9464}
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: collector}
      ports:
        - {port: 4318}
---
# Only Grafana asks for a password, so the tools answer no other namespace, but for clients' spans.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: observability
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/name, operator: In, values: [collector, jaeger, prometheus, grafana]}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector: {}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: collector
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: collector}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: {perron-client: "true"}
      ports:
        - {port: 4317}
        - {port: 4318}
