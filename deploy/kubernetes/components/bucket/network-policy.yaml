# Narrow this to your storage's addresses and port. The cloud's metadata address stays out of reach.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: bucket
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: perron}
  policyTypes: [Egress]
  egress:
    - to:
        - ipBlock: {cidr: 0.0.0.0/0, except: [169.254.0.0/16]}
      ports:
        - {port: 443}
