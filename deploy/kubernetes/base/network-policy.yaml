# Perron's pods may look up names. All else is refused, unless another policy allows it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: perron
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: perron}
  policyTypes: [Ingress, Egress]
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: coordinator
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: coordinator}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
        # Clients: pods of any namespace that carry this label.
        - namespaceSelector: {}
          podSelector:
            matchLabels: {perron-client: "true"}
      ports:
        - {port: 7117}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: worker
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: worker}
  policyTypes: [Egress]
  egress:
    - to:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: perron, app.kubernetes.io/component: coordinator}
      ports:
        - {port: 7117}
