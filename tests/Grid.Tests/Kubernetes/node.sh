#!/usr/bin/env bash
# A Kubernetes cluster of one node, until standard input closes. Run it as root, with network, mounts, process ids and a
# host name of its own. It writes only to FOLDER: the kubeconfig, the logs and containerd's socket.
# Usage: node.sh FOLDER ADDRESS [SOURCE:TARGET ...], where each pair is a folder that every container sees.
set -euo pipefail
[[ $$ == 1 ]] || { echo "node.sh covers system folders with mounts. Start it as TestKubernetes.cs does, under unshare." >&2; exit 2; }
folder=$1 address=$2
shift 2
cd "$folder"

start() { "$@" &> "$1.log" & }

# The machine's files, control groups and kernel settings are read-only here. The kubelet gets copies of those that it sets.
mount --bind "$folder" "$folder" && cd "$folder"
for path in /run /var/lib /var/log; do mount -t tmpfs tmpfs "$path"; done
for path in /proc/sys/{vm,kernel}; do mount --bind -o ro "$path" "$path"; done
for path in /proc/sys/{vm/{overcommit_memory,panic_on_oom},kernel/{panic,panic_on_oops,keys/root_max{keys,bytes}}}; do
  cat "$path" > "/run/${path##*/}"
  mount --bind "/run/${path##*/}" "$path"
done
for path in $(findmnt -Rrno TARGET /sys) /; do mount -o remount,bind,ro "$path"; done
mount --make-rshared /
export TMPDIR=/run
hostname node
echo 1 > /proc/sys/net/ipv4/ip_forward
ip route add 10.96.0.0/16 dev lo src "$address"

openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem -out cert.pem -subj /CN=node -addext "subjectAltName=IP:$address" 2> /dev/null
token=$(openssl rand -hex 16)
echo "$token,admin,admin,system:masters" > tokens.csv
export KUBECONFIG=$folder/kubeconfig
cat > "$KUBECONFIG" <<END
clusters: [{name: node, cluster: {server: "https://$address:6443", certificate-authority: cert.pem}}]
users: [{name: admin, user: {token: $token}}]
contexts: [{name: node, context: {cluster: node, user: admin}}]
current-context: node
END

start etcd --data-dir /var/lib/etcd
start kube-apiserver --etcd-servers http://127.0.0.1:2379 --bind-address "$address" --advertise-address "$address" \
  --tls-cert-file cert.pem --tls-private-key-file key.pem --token-auth-file tokens.csv --service-cluster-ip-range 10.96.0.0/16 \
  --service-account-key-file cert.pem --service-account-signing-key-file key.pem --service-account-issuer node \
  --kubelet-preferred-address-types InternalIP

mkdir /run/cni
cat > /run/cni/pods.conflist <<END
{"cniVersion": "1.0.0", "name": "pods", "plugins": [{"type": "ptp", "ipam": {"type": "host-local", "subnet": "10.244.0.0/24", "routes": [{"dst": "0.0.0.0/0"}]}}]}
END
mounts=$(for pair; do printf '{"source": "%s", "destination": "%s", "type": "bind", "options": ["rbind", "ro"]},' "${pair%:*}" "${pair#*:}"; done)
spec=$(ctr oci spec)
echo "${spec/\"mounts\": [/\"mounts\": [$mounts}" > spec.json
printf '#!/bin/sh\nexec runc --rootless true "$@"\n' > /run/runc-without-cgroups
chmod +x /run/runc-without-cgroups
cat > containerd.toml <<END
version = 2
grpc.address = "$folder/containerd.sock"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "pause"
disable_cgroup = true
disable_apparmor = true
restrict_oom_score_adj = true
cni = {bin_dir = "/usr/lib/cni", conf_dir = "/run/cni"}
[plugins."io.containerd.grpc.v1.cri".containerd.runtimes.runc]
runtime_type = "io.containerd.runc.v2"
base_runtime_spec = "$folder/spec.json"
options.BinaryName = "/run/runc-without-cgroups"
END
start containerd --config containerd.toml

cat > kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
address: $address
containerRuntimeEndpoint: unix://$folder/containerd.sock
authentication: {anonymous: {enabled: true}, webhook: {enabled: false}}
authorization: {mode: AlwaysAllow}
# With no control groups, the kubelet can crash when it thinks of resizing a pod.
featureGates: {InPlacePodVerticalScaling: false, KubeletCrashLoopBackOffMax: true}
syncFrequency: 5s
crashLoopBackOff: {maxContainerRestartPeriod: 10s}
oomScoreAdj: 0
cgroupsPerQOS: false
enforceNodeAllocatable: []
failSwapOn: false
failCgroupV1: false
makeIPTablesUtilChains: false
evictionHard: {}
volumePluginDir: /run/volume-plugins
clusterDNS: [$address]
clusterDomain: cluster.local
resolvConf: ""
END

curl -fs --retry 80 --retry-delay 1 --retry-all-errors -o /dev/null --cacert cert.pem --oauth2-bearer "$token" "https://$address:6443/readyz"
start kubelet --kubeconfig "$KUBECONFIG" --config kubelet.yaml --node-ip "$address" --tls-cert-file cert.pem --tls-private-key-file key.pem
start kube-controller-manager --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0 --flex-volume-plugin-dir /run/volume-plugins
start kube-scheduler --kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0
start kube-proxy --kubeconfig "$KUBECONFIG" --proxy-mode nftables --healthz-bind-address 127.0.0.1 \
  --conntrack-max-per-core 0 --conntrack-tcp-timeout-established 0 --conntrack-tcp-timeout-close-wait 0

# In place of CoreDNS: the Services, and this node for every host in example.com.
mkdir /run/names
start dnsmasq --no-daemon --conf-file=/dev/null --no-resolv --no-hosts --local=/#/ --hostsdir /run/names --address "/example.com/$address" \
  --listen-address "$address" --bind-interfaces
kubectl get services --all-namespaces --watch -o jsonpath='{.spec.clusterIP} {.metadata.name}.{.metadata.namespace}.svc.cluster.local{"\n"}' |
  while read -r line; do echo "$line" > "/run/names/${line#* }"; done &

# In place of a storage class.
for volume in 1 2 3; do
  mkdir -m 0755 "/var/lib/volume$volume"
  cat <<END
---
apiVersion: v1
kind: PersistentVolume
metadata: {name: volume$volume}
spec:
  capacity: {storage: 20Gi}
  accessModes: [ReadWriteOnce]
  local: {path: /var/lib/volume$volume}
  nodeAffinity: {required: {nodeSelectorTerms: [{matchExpressions: [{key: kubernetes.io/os, operator: Exists}]}]}}
END
done | kubectl create -f -

echo "The node is started."
read -r || true
