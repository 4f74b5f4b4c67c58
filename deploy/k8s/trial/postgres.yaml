# One server, with no TLS, replica or backup.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: expectgrid-postgres
spec:
  serviceName: expectgrid-postgres
  selector:
    matchLabels: {app.kubernetes.io/name: expectgrid-postgres}
  template:
    metadata:
      labels: {app.kubernetes.io/name: expectgrid-postgres}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: postgres
          image: postgres:17
          env:
            - name: POSTGRES_USER
              value: expectgrid
            - name: POSTGRES_DB
              value: expectgrid
            - name: POSTGRES_PASSWORD
              valueFrom:
                secretKeyRef: {name: expectgrid-postgres, key: password}
            # Below the volume's root, which this user does not own.
            - name: PGDATA
              value: /var/lib/postgresql/data/grid
          ports:
            - {name: postgres, containerPort: 5432}
          readinessProbe:
            exec: {command: [pg_isready, --host=127.0.0.1, --username=expectgrid]}
            periodSeconds: 5
            timeoutSeconds: 3
          resources:
            requests: {cpu: 100m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /var/lib/postgresql/data}
            - {name: run, mountPath: /var/run/postgresql}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: run
          emptyDir: {}
        - name: tmp
          emptyDir: {}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 5Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: expectgrid-postgres
spec:
  selector: {app.kubernetes.io/name: expectgrid-postgres}
  ports:
    - {name: postgres, port: 5432, targetPort: postgres}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: expectgrid-postgres
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: expectgrid-postgres}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: postgres}]
      from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: [gateway, worker, migrate]}
            matchLabels: {app.kubernetes.io/name: expectgrid}
