apiVersion: apps/v1
kind: Deployment
metadata:
  name: expectgrid-gateway
spec:
  # The autoscaler sets the replicas.
  strategy:
    rollingUpdate: {maxUnavailable: 0, maxSurge: 1}
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
  template:
    metadata:
      labels: {app.kubernetes.io/component: gateway}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9464"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/component: gateway}
      containers:
        - name: gateway
          image: expectgrid
          args: [gateway, --listen, "https://0.0.0.0:8443"]
          envFrom:
            - configMapRef: {name: expectgrid-settings}
          env:
            - name: EXPECTGRID_DATABASE
              valueFrom:
                secretKeyRef: {name: expectgrid-database, key: url}
            - name: EXPECTGRID_ADDRESS
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
          ports:
            - {name: api, containerPort: 8443}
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
          livenessProbe:
            httpGet: {path: /livez, port: ops}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          lifecycle:
            # Time for the Service to drop this pod, so that its clients reconnect to another.
            preStop:
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: certs, mountPath: /etc/expectgrid/certs, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: certs
          projected:
            defaultMode: 288 # 0440
            sources:
              - secret: {name: expectgrid-keys}
              - secret: {name: expectgrid-tls}
        - name: tmp
          emptyDir: {}
---
apiVersion: v1
kind: Service
metadata:
  name: expectgrid
spec:
  selector: {app.kubernetes.io/component: gateway}
  ports:
    - {name: api, port: 8443, targetPort: api, appProtocol: https}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: expectgrid-gateway
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: expectgrid-gateway}
  minReplicas: 2
  maxReplicas: 6
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: expectgrid-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/component: gateway}
