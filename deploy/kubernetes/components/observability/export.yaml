- op: add
  path: /spec/template/spec/containers/0/env/-
  value: {name: OTEL_EXPORTER_OTLP_ENDPOINT, value: "http://collector:4318"}
# Prometheus scrapes them.
- op: add
  path: /spec/template/spec/containers/0/env/-
  value: {name: OTEL_METRICS_EXPORTER, value: none}
