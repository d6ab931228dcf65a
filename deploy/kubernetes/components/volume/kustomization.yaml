# Jobs may read and write datasets under /datasets, which every pod mounts.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources: [claim.yaml]
patches:
  - path: mount.yaml
    target: {kind: StatefulSet|Deployment, name: coordinator|worker}
