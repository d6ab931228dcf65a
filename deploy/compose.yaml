# A coordinator and its workers. Run deploy/make-secrets first; docs/deploying.md has the rest.

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-perron: &perron
  <<: *confined
  image: ${PERRON_IMAGE:-perron:0.1.0}
  read_only: true
  # The drain takes up to 20 s, and winding down 3 s more.
  stop_grace_period: 30s

x-environment: &environment
  PERRON_LOG_FORMAT: json
  PERRON_METRICS_LISTEN: 0.0.0.0:9464
  PERRON_WORKER_TOKEN_FILE: /run/secrets/worker-tokens
  OTEL_EXPORTER_OTLP_ENDPOINT: ${PERRON_COLLECTOR:-}
  # Prometheus scrapes them.
  OTEL_METRICS_EXPORTER: none

x-observability: &observability
  <<: *confined
  profiles: [observability]

services:
  coordinator:
    <<: *perron
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    command: [coordinator, --listen, "0.0.0.0:7117"]
    environment:
      <<: *environment
      PERRON_CLIENT_TOKEN_FILE: /run/secrets/client-tokens
    secrets: [client-tokens, worker-tokens]
    volumes: ["store:/var/lib/perron"]
    ports: ["127.0.0.1:${COORDINATOR_PORT:-7117}:7117"]
    # Perron takes its memory budget from the limit.
    mem_limit: ${COORDINATOR_MEMORY:-8g}

  worker:
    <<: *perron
    command: [worker, --coordinator, "http://coordinator:7117"]
    environment: *environment
    secrets: [worker-tokens]
    # A worker takes one slot for each CPU.
    cpus: ${WORKER_CPUS:-1}
    mem_limit: ${WORKER_MEMORY:-4g}

  collector:
    <<: *observability
    image: otel/opentelemetry-collector:0.135.0
    command: [--config=/etc/collector/collector.yaml]
    volumes: ["./observability/collector.yaml:/etc/collector/collector.yaml:ro"]
    ports: ["127.0.0.1:4317:4317", "127.0.0.1:4318:4318"]

  jaeger:
    <<: *observability
    image: jaegertracing/jaeger:2.10.0
    environment:
      JAEGER_LISTEN_HOST: 0.0.0.0
    ports: ["127.0.0.1:16686:16686"]

  prometheus:
    <<: *observability
    image: ${PROMETHEUS_IMAGE:-prom/prometheus:v3.5.0}
    command: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus]
    volumes:
      - ./observability/prometheus.yaml:/etc/prometheus/prometheus.yaml:ro
      - ./observability/alerts.yaml:/etc/prometheus/alerts.yaml:ro
      - metrics:/prometheus
    ports: ["127.0.0.1:${PROMETHEUS_PORT:-9090}:9090"]

  grafana:
    <<: *observability
    image: grafana/grafana:12.1.1
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana-password
    secrets: [grafana-password]
    volumes:
      - ./observability/grafana-datasources.yaml:/etc/grafana/provisioning/datasources/perron.yaml:ro
      - ./observability/grafana-dashboards.yaml:/etc/grafana/provisioning/dashboards/perron.yaml:ro
      - ./observability/dashboard.json:/etc/grafana/dashboards/perron.json:ro
    ports: ["127.0.0.1:3000:3000"]

secrets:
  client-tokens:
    file: secrets/client-tokens
  worker-tokens:
    file: secrets/worker-tokens
  grafana-password:
    file: secrets/grafana/password

volumes:
  store:
  metrics:
