groups:
  - name: perron
    rules:
      - alert: PerronCoordinatorDown
        expr: absent(perron_workers)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The coordinator reports nothing. Its jobs resume when it is back.

      - alert: PerronNoWorkers
        expr: sum(perron_tasks{state="queued"}) > 0 and sum(perron_workers) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Tasks are queued, and no worker is connected.

      - alert: PerronJobsFailing
        expr: sum(increase(perron_jobs_finished_total{state="failed"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A job has failed. `perron jobs` lists it, and `perron status` says why.

      - alert: PerronWrongAnswers
        expr: sum(increase(perron_task_retries_total{cause="rejected"}[15m])) > 0
        labels: {severity: warning}
        annotations:
          summary: A worker's answer failed the coordinator's check. The coordinator's log names the worker.

      - alert: PerronLeasesExpiring
        expr: sum(increase(perron_leases_expired_total[15m])) > 5
        labels: {severity: warning}
        annotations:
          summary: Workers keep going silent. Look at the network, and at their CPU and memory limits.

      - alert: PerronStoreLarge
        expr: max(perron_store_size_bytes) > 16 * 1024 ^ 3
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The store takes over 16 GiB. Delete jobs, set a retention, or grow the volume.
