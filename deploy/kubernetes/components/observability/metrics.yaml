# Gives Prometheus the address of each worker.
apiVersion: v1
kind: Service
metadata:
  name: worker
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
  ports:
    - {name: metrics, port: 9464, targetPort: metrics}
---
apiVersion: v1
kind: Service
metadata:
  name: prometheus
spec:
  selector: {app.kubernetes.io/name: prometheus}
  ports:
    - {name: web, port: 9090, targetPort: web}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: prometheus
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: prometheus}
  template:
    metadata:
      labels: {app.kubernetes.io/name: prometheus}
    spec:
      containers:
        - name: prometheus
          image: prom/prometheus:v3.5.0
          ports:
            - {name: web, containerPort: 9090}
          readinessProbe:
            tcpSocket: {port: web}
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {cpu: "1", memory: 1Gi}
          args: [--config.file=/etc/prometheus/prometheus.yaml, --storage.tsdb.path=/prometheus]
          volumeMounts:
            - {name: config, mountPath: /etc/prometheus, readOnly: true}
            - {name: data, mountPath: /prometheus}
      volumes:
        - name: config
          configMap: {name: prometheus}
        - name: data
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: grafana
spec:
  selector: {app.kubernetes.io/name: grafana}
  ports:
    - {name: web, port: 3000, targetPort: web}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: grafana
spec:
  selector:
    matchLabels: {app.kubernetes.io/name: grafana}
  template:
    metadata:
      labels: {app.kubernetes.io/name: grafana}
    spec:
      containers:
        - name: grafana
          image: grafana/grafana:12.1.1
          ports:
            - {name: web, containerPort: 3000}
          readinessProbe:
            tcpSocket: {port: web}
          resources:
            requests: {cpu: 50m, memory: 128Mi}
            limits: {cpu: "1", memory: 512Mi}
          env:
            # The image reads the file without a final newline, which secretKeyRef would pass on.
            - {name: GF_SECURITY_ADMIN_PASSWORD__FILE, value: /etc/grafana/admin/password}
          volumeMounts:
            - {name: admin, mountPath: /etc/grafana/admin, readOnly: true}
            - {name: config, subPath: grafana-datasources.yaml, mountPath: /etc/grafana/provisioning/datasources/perron.yaml}
            - {name: config, subPath: grafana-dashboards.yaml, mountPath: /etc/grafana/provisioning/dashboards/perron.yaml}
            - {name: config, subPath: dashboard.json, mountPath: /etc/grafana/dashboards/perron.json}
            - {name: data, mountPath: /var/lib/grafana}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: admin
          secret: {secretName: grafana}
        - name: config
          configMap: {name: grafana}
        - name: data
          emptyDir: {}
        - name: tmp
          emptyDir: {}
