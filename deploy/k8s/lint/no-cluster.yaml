# A kubeconfig that names no server. Some builds of kubectl ask the current cluster for its version before any command.
apiVersion: v1
kind: Config
current-context: none
