apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: coordinator
  namespace: perron
spec:
  template:
    spec:
      containers:
        - name: perron
          env:
            - {name: PERRON_TLS_CERT_FILE, value: /etc/perron/tls/tls.crt}
            - {name: PERRON_TLS_KEY_FILE, value: /etc/perron/tls/tls.key}
          volumeMounts:
            - {name: tls, mountPath: /etc/perron/tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: coordinator-tls}
