# What may come in. What goes out is not limited, as only you know where the database and the targets are.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: expectgrid-nodes
spec:
  podSelector:
    matchExpressions:
      - {key: app.kubernetes.io/component, operator: In, values: [gateway, worker]}
    matchLabels: {app.kubernetes.io/name: expectgrid}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: nodes}]
      from:
        - podSelector:
            matchExpressions:
              - {key: app.kubernetes.io/component, operator: In, values: [gateway, worker]}
            matchLabels: {app.kubernetes.io/name: expectgrid}
    - ports: [{port: ops}]
      from:
        - namespaceSelector:
            matchLabels: {kubernetes.io/metadata.name: monitoring}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: expectgrid-api
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/component: gateway}
  policyTypes: [Ingress]
  ingress:
    - ports: [{port: api}]
