# Gateways and workers refuse an older schema, and Kubernetes starts them again until this has run.
apiVersion: batch/v1
kind: Job
metadata:
  name: expectgrid-migrate
spec:
  backoffLimit: 10
  # A Job cannot be changed, so it makes way for that of the next version.
  ttlSecondsAfterFinished: 300
  template:
    metadata:
      labels: {app.kubernetes.io/component: migrate}
    spec:
      restartPolicy: OnFailure
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: migrate
          image: expectgrid
          args: [init, --migrate-only]
          env:
            - name: EXPECTGRID_DATABASE
              valueFrom:
                secretKeyRef: {name: expectgrid-database, key: url}
          resources:
            requests: {cpu: 100m, memory: 128Mi}
            limits: {memory: 512Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
