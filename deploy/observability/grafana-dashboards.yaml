apiVersion: 1
providers:
  - name: Perron
    type: file
    options:
      path: /etc/grafana/dashboards
