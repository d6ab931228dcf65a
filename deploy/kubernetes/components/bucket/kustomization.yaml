# Jobs may read and write datasets under a bucket's prefix. The keys are in the Secret `bucket-keys`,
# which you make: see docs/deploying.md.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [network-policy.yaml]
configMapGenerator:
  - name: bucket
    namespace: perron
    literals:
      - BUCKET_ROOT=s3://my-bucket/perron
      - AWS_REGION=us-east-1
      - AWS_ENDPOINT=https://s3.us-east-1.amazonaws.com
patches:
  - path: environment.yaml
    target: {kind: StatefulSet|Deployment, name: coordinator|worker}
