# For `promtool test rules`: each alert fires on its fault, and none on a healthy cluster.
rule_files: [../observability/alerts.yaml]
tests:
  - name: busy, then idle and scaled to zero
    interval: 1m
    input_series:
      - {series: perron_workers, values: 2x9 0x9}
      - {series: 'perron_tasks{state="queued"}', values: 90x9 0x9}
      - {series: 'perron_jobs_finished_total{state="succeeded"}', values: 0+5x19}
      - {series: 'perron_jobs_finished_total{state="failed"}', values: 3x19}
      - {series: 'perron_task_retries_total{cause="disconnected"}', values: 0+1x19}
      - {series: perron_leases_expired_total, values: 0x5 1x13}
      - {series: perron_store_size_bytes, values: 1e9x19}
    promql_expr_test:
      - {expr: "count_over_time(ALERTS[20m])", eval_time: 19m, exp_samples: []}

  - name: no coordinator
    interval: 1m
    input_series:
      - {series: perron_workers, values: 2 2 stale}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="PerronCoordinatorDown"}', value: 1}

  - name: every other fault
    interval: 1m
    input_series:
      - {series: perron_workers, values: 0x12}
      - {series: 'perron_tasks{state="queued"}', values: 4x12}
      - {series: 'perron_jobs_finished_total{state="failed"}', values: 0x5 1x6}
      - {series: 'perron_task_retries_total{cause="rejected"}', values: 0x5 1x6}
      - {series: perron_leases_expired_total, values: 0+1x12}
      - {series: perron_store_size_bytes, values: 18e9x12}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 12m
        exp_samples:
          - {labels: '{alertname="PerronNoWorkers"}', value: 1}
          - {labels: '{alertname="PerronJobsFailing"}', value: 1}
          - {labels: '{alertname="PerronWrongAnswers"}', value: 1}
          - {labels: '{alertname="PerronLeasesExpiring"}', value: 1}
          - {labels: '{alertname="PerronStoreLarge"}', value: 1}
