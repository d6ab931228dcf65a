apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicaCount: 0
  maxReplicaCount: 10
  pollingInterval: 10
  # All workers go once the query has been 0 for this many seconds.
  cooldownPeriod: 300
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # Kubernetes cannot tell a busy worker from an idle one, and could take the one that is
        # an hour into a P5.
        scaleDown: {selectPolicy: Disabled}
  triggers:
    - type: prometheus
      metadata:
        serverAddress: http://prometheus.perron.svc:9090
        # The tasks of this moment. Small ones come and go between scrapes, so without any it is 1
        # if one ended in the last minute, and only otherwise 0.
        query: >-
          sum(perron_tasks{state=~"queued|running"}) > 0
          or count(sum(increase(perron_attempt_duration_seconds_count[1m])) > 0)
          or sum(perron_tasks{state=~"queued|running"})
        # The slots of one worker.
        threshold: "2"
        # A coordinator that is away is not an idle one.
        ignoreNullValues: "false"
