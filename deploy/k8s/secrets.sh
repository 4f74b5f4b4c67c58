#!/bin/sh
# Prints the Secrets that the manifests name, for `kubectl apply -f -`. The authority's key, ca.key, is in none of them.
set -eu

fail() {
  echo "secrets.sh: $1" >&2
  exit 2
}

secret() {
  printf -- '---\napiVersion: v1\nkind: Secret\nmetadata:\n  name: %s\ntype: %s\ndata:\n' "$1" "${2:-Opaque}"
}

# The value comes on standard input, so that no list of processes shows it.
entry() {
  printf '  %s: %s\n' "$1" "$(base64 | tr -d '\n')"
}

files() {
  for file; do entry "${file##*/}" <"$file"; done
}

trial=false
if [ "${1:-}" = --trial ]; then
  trial=true
  shift
fi

[ $# -eq 1 ] || fail 'Usage: EXPECTGRID_DATABASE=URL secrets.sh KEYS_FOLDER, or secrets.sh --trial KEYS_FOLDER'
keys=$1
for file in "$keys/ca.crt" "$keys/node.crt" "$keys/node.key" "$keys/tls.crt" "$keys/tls.key" "$keys"/key-*.xml; do
  [ -r "$file" ] || fail "Cannot read $file. Write the keys with: expectgrid init --keys-only --certs $keys --host expectgrid"
done

if $trial; then
  # Kept with the keys, as PostgreSQL takes its password only at its first start.
  [ -s "$keys/postgres-password" ] || (umask 077 && od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$keys/postgres-password")
  EXPECTGRID_DATABASE="postgres://expectgrid:$(cat "$keys/postgres-password")@expectgrid-postgres/expectgrid"
  secret expectgrid-postgres
  entry password <"$keys/postgres-password"
fi

[ -n "${EXPECTGRID_DATABASE:-}" ] || fail "EXPECTGRID_DATABASE is not set. Set it to postgres://USER:PASSWORD@HOST/NAME, or give --trial for the trial overlay's database."
secret expectgrid-database
printf %s "$EXPECTGRID_DATABASE" | entry url
secret expectgrid-keys
files "$keys/ca.crt" "$keys/node.crt" "$keys/node.key" "$keys"/key-*.xml
secret expectgrid-tls kubernetes.io/tls
files "$keys/tls.crt" "$keys/tls.key"
