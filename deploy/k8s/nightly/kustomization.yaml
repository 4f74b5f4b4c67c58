# An example: a flow that runs each night on the hosts of an inventory.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - cronjob.yaml
images:
  - name: expectgrid
    newTag: 0.1.0
configMapGenerator:
  - name: expectgrid-nightly
    files:
      - disks.yaml
      - hosts
