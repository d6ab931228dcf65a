apiVersion: apps/v1
kind: Deployment
metadata:
  name: worker
  namespace: perron
spec:
  template:
    spec:
      containers:
        - name: perron
          env:
            - {name: PERRON_COORDINATOR, value: "https://coordinator:7117"}
            - {name: PERRON_CA_FILE, value: /etc/perron/ca/ca.crt}
          volumeMounts:
            - {name: ca, mountPath: /etc/perron/ca, readOnly: true}
      volumes:
        - name: ca
          configMap: {name: coordinator-ca}
