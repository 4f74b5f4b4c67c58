apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: expectgrid-worker
spec:
  serviceName: expectgrid-worker
  replicas: 2
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
  template:
    metadata:
      labels: {app.kubernetes.io/component: worker}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      # EXPECTGRID_DRAIN_TIMEOUT, and a minute to close what is left and ship its logs. Change both together.
      terminationGracePeriodSeconds: 960
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: worker}
      containers:
        - name: worker
          image: expectgrid
          args: [worker, --secrets, /etc/expectgrid/secrets]
          envFrom:
            - configMapRef: {name: expectgrid-settings}
          env:
            - name: EXPECTGRID_DATABASE
              valueFrom:
                secretKeyRef: {name: expectgrid-database, key: url}
            - name: EXPECTGRID_ADDRESS
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - name: EXPECTGRID_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: EXPECTGRID_DRAIN_TIMEOUT
              value: 15m
          ports:
            - {name: nodes, containerPort: 11111}
            - {name: ops, containerPort: 9464}
          startupProbe:
            httpGet: {path: /readyz, port: ops}
            periodSeconds: 2
            failureThreshold: 150
          readinessProbe:
            httpGet: {path: /readyz, port: ops}
            periodSeconds: 5
            timeoutSeconds: 3
          # Patient, because a restart ends every session of the worker.
          livenessProbe:
            httpGet: {path: /livez, port: ops}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            requests: {cpu: 500m, memory: 1Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: home, mountPath: /var/lib/expectgrid}
            - {name: certs, mountPath: /etc/expectgrid/certs, readOnly: true}
            - {name: secrets-default, mountPath: /etc/expectgrid/secrets/default, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: certs
          secret: {secretName: expectgrid-keys, defaultMode: 288} # 0440
        # The secrets that calls in the grid's namespace "default" may name. Add a volume and a mount for each other one.
        - name: secrets-default
          secret: {secretName: expectgrid-secrets-default, optional: true, defaultMode: 288}
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: home
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
# A StatefulSet needs one. The nodes find each other through the database.
apiVersion: v1
kind: Service
metadata:
  name: expectgrid-worker
spec:
  clusterIP: None
  # A worker that drains is not ready, and its metrics still matter.
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/component: worker}
  ports:
    - {name: ops, port: 9464, targetPort: ops}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: expectgrid-worker
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: worker}
