# A small grid with a PostgreSQL of its own. Its admins may run programs on the workers, so that there is something to try.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../base
  - postgres.yaml
configMapGenerator:
  - name: expectgrid-settings
    behavior: merge
    literals:
      - EXPECTGRID_ALLOW_LOCAL=true
patches:
  - target: {kind: HorizontalPodAutoscaler}
    patch: |
      - {op: replace, path: /spec/minReplicas, value: 1}
  - target: {name: "expectgrid-(gateway|worker)", group: apps}
    patch: |
      - {op: replace, path: /spec/template/spec/containers/0/resources/requests, value: {cpu: 200m, memory: 256Mi}}
  - target: {kind: StatefulSet, name: expectgrid-worker}
    patch: |
      - {op: replace, path: /spec/volumeClaimTemplates/0/spec/resources/requests/storage, value: 2Gi}
