apiVersion: v1
kind: Service
metadata:
  name: coordinator
spec:
  selector: {app.kubernetes.io/name: perron, app.kubernetes.io/component: coordinator}
  ports:
    - {name: grpc, port: 7117, targetPort: grpc}
    - {name: metrics, port: 9464, targetPort: metrics}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: coordinator
spec:
  # One coordinator owns the store. A second would be another cluster behind the same name.
  replicas: 1
  serviceName: coordinator
  # By default a pod that never became ready is never replaced, even once its image is corrected.
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: coordinator}
  template:
    metadata:
      labels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: coordinator}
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
          args: [coordinator]
          env:
            - {name: PERRON_LISTEN, value: "0.0.0.0:7117"}
            - {name: PERRON_DATA_DIR, value: /var/lib/perron/store}
            # Raise it together with the memory limit and the volume.
            - {name: PERRON_MAX_ARCS, value: "50000000"}
            - {name: PERRON_CLIENT_TOKEN_FILE, value: /etc/perron/client/tokens}
            - {name: PERRON_DRAIN_TIMEOUT, value: 20s}
            - {name: PERRON_LOG_FORMAT, value: json}
            - {name: PERRON_METRICS_LISTEN, value: "0.0.0.0:9464"}
            - {name: PERRON_WORKER_TOKEN_FILE, value: /etc/perron/worker/tokens}
          ports:
            - {name: grpc, containerPort: 7117}
            - {name: metrics, containerPort: 9464}
          # /livez answers while a large store is still being opened.
          livenessProbe:
            httpGet: {path: /livez, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
            periodSeconds: 5
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "4", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: store, mountPath: /var/lib/perron}
            - {name: client-tokens, mountPath: /etc/perron/client, readOnly: true}
            - {name: worker-tokens, mountPath: /etc/perron/worker, readOnly: true}
      volumes:
        - name: client-tokens
          secret: {secretName: client-tokens}
        - name: worker-tokens
          secret: {secretName: worker-tokens}
  volumeClaimTemplates:
    - metadata:
        name: store
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
