# Source this with FOLDER, the node's. It defines `docker`, which builds with Buildah and gives the image to the node.
# No registry is asked: each base image is a stand-in, which is empty but for the folders that node.sh mounts in it.
images=$1/images containerd=$1/containerd.sock

buildah() { TMPDIR=$images command buildah --root "$images/store" --runroot "$images/run" --storage-driver vfs "$@"; }

load() {
  rm -f "$images/image.tar"
  buildah push --quiet "$1" "docker-archive:$images/image.tar:$1"
  ctr --address "$containerd" --namespace k8s.io images import "$images/image.tar" > /dev/null
}

docker() {
  buildah "$1" --pull-never --isolation chroot --volume /usr:/usr:ro "${@:2}"
  [[ $* =~ -t\ ([^ ]+) ]]
  load "${BASH_REMATCH[1]}"
}

# Usage: stand_in NAME [OPTION OF buildah config ...]
stand_in() {
  local container
  container=$(buildah from scratch)
  buildah copy --quiet "$container" "$images/root" /
  buildah config --env PATH=/stand-in:/usr/bin --env DOTNET_ROOT=/dotnet "${@:2}" "$container"
  buildah commit --quiet --rm "$container" "$1" > /dev/null
}

mkdir -p "$images"/root/{etc,stand-in,usr/local}
(
  cd "$images/root"
  ln -s usr/bin usr/lib usr/lib64 .
  printf 'app:x:1654:1654::/home/app:/bin/sh\npostgres:x:999:999::/:/bin/sh\n' > etc/passwd
  cp "$(command -v busybox)" stand-in/sleep

  # The machine has tini.
  echo '#!/bin/sh' > stand-in/apt-get

  # The tests' own program is mounted at /program.
  cat > stand-in/dotnet <<'END'
#!/bin/bash -e
ls "$2"/*.csproj
mkdir -p "${@: -1}"
ln -s /program/expectgrid "${@: -1}"
END

  cat > stand-in/start-postgres <<END
#!/bin/bash -e
PATH=$(dirname "$(ls /usr/lib/postgresql/*/bin/initdb | tail -1)"):\$PATH
initdb --no-sync --no-locale -E UTF8 -U "\$POSTGRES_USER" --pwfile <(echo "\$POSTGRES_PASSWORD")
echo "CREATE DATABASE \$POSTGRES_DB" | postgres --single postgres
echo 'host all all all scram-sha-256' > "\$PGDATA/pg_hba.conf"
exec postgres -h '*'
END
  chmod +x stand-in/*
)

stand_in base
buildah tag base $(awk '$1 == "FROM" { print $2 }' deploy/k8s/Dockerfile)
stand_in postgres:17 --entrypoint '["start-postgres"]'
load postgres:17
stand_in pause --entrypoint '["sleep", "infinity"]'
load pause
