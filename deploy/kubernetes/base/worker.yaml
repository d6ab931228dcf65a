apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
spec:
  # No replicas here, or each apply would undo the autoscaler's work.
  selector:
    matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
    spec:
      automountServiceAccountToken: false
      # Otherwise a Service could set variables that Perron reads as flags.
      enableServiceLinks: false
      # The drain takes up to 20 s, and winding down 3 s more.
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: perron
          image: perron
          args: [worker]
          env:
            - {name: PERRON_COORDINATOR, value: "http://coordinator:7117"}
            - {name: PERRON_DRAIN_TIMEOUT, value: 20s}
            - {name: PERRON_LOG_FORMAT, value: json}
            - {name: PERRON_METRICS_LISTEN, value: "0.0.0.0:9464"}
            - {name: PERRON_WORKER_TOKEN_FILE, value: /etc/perron/worker/tokens}
          ports:
            - {name: metrics, containerPort: 9464}
          # Only readiness depends on the coordinator.
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
            periodSeconds: 5
          # A worker takes one slot for each CPU of its limit.
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: worker-tokens, mountPath: /etc/perron/worker, readOnly: true}
      volumes:
        - name: worker-tokens
          secret: {secretName: worker-tokens}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: worker}
  minReplicas: 1
  maxReplicas: 10
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: worker
spec:
  maxUnavailable: 1
  # While the coordinator is away no worker is ready, and that must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
