# Scales the workers on their tasks. Needs KEDA in the namespace keda, and the observability component.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - scaled-object.yaml
  - network-policy.yaml
patches:
  # KEDA makes an autoscaler of its own, and two would work against each other.
  - patch: |-
      $patch: delete
      apiVersion: autoscaling/v2
      kind: HorizontalPodAutoscaler
      metadata:
        name: worker
        namespace: perron
