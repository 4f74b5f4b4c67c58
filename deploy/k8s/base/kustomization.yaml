# The Secrets are not here: ../secrets.sh prints them.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - migrate.yaml
  - gateway.yaml
  - worker.yaml
  - network.yaml
labels:
  - pairs:
      app.kubernetes.io/name: expectgrid
    includeSelectors: true
images:
  - name: expectgrid
    newTag: 0.1.0
configMapGenerator:
  # The environment of gateways and workers. An overlay adds to it with `behavior: merge`.
  - name: expectgrid-settings
    literals:
      - EXPECTGRID_CERTS=/etc/expectgrid/certs
      - EXPECTGRID_LOG_FORMAT=json
      - EXPECTGRID_OPS_LISTEN=0.0.0.0:9464
