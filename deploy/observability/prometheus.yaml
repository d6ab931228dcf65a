global:
  scrape_interval: 10s
  evaluation_interval: 10s
rule_files: [alerts.yaml]
scrape_configs:
  - job_name: perron-coordinator
    static_configs:
      - targets: ["coordinator:9464"]
  # The name has one address for each worker.
  - job_name: perron-worker
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 9464
        refresh_interval: 10s
