apiVersion: batch/v1
kind: CronJob
metadata:
  name: expectgrid-nightly
spec:
  schedule: "17 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      # A second pod would run the flow again on the hosts that are done. `expectgrid job retry` takes only the others.
      backoffLimit: 0
      template:
        metadata:
          labels: {app.kubernetes.io/component: nightly}
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          enableServiceLinks: false
          securityContext:
            runAsNonRoot: true
            runAsUser: 1654
            runAsGroup: 1654
            fsGroup: 1654
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: job
              image: expectgrid
              args:
                - job
                - run
                - /flows/disks.yaml
                - --inventory=/flows/hosts
                - --user=ops
                - --identity-secret=ssh-key
                - --known-hosts=/trust/known_hosts
                - --max-failures=5
              env:
                - name: EXPECTGRID_URL
                  value: https://expectgrid:8443
                - name: EXPECTGRID_CA
                  value: /trust/ca.crt
                - name: EXPECTGRID_TOKEN
                  valueFrom:
                    secretKeyRef: {name: expectgrid-nightly, key: token}
              resources:
                requests: {cpu: 100m, memory: 128Mi}
                limits: {memory: 512Mi}
              securityContext:
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}
              volumeMounts:
                - {name: flows, mountPath: /flows, readOnly: true}
                - {name: trust, mountPath: /trust, readOnly: true}
          volumes:
            - name: flows
              configMap: {name: expectgrid-nightly}
            - name: trust
              projected:
                sources:
                  - secret:
                      name: expectgrid-keys
                      items: [{key: ca.crt, path: ca.crt}]
                  - secret:
                      name: expectgrid-nightly
                      items: [{key: known_hosts, path: known_hosts}]
