#!/usr/bin/env bash
# Runs the soak in a network of its own, and with process ids of its own, so that all that it starts ends with it.
set -euo pipefail
cd "$(dirname "$0")/../.."

node --import tsx tools/binary.ts etcd kube-apiserver kubectl >/dev/null
rights=()
[ "$(id -u)" = 0 ] || rights=(--map-current-user --keep-caps)
# The shell stays, as the process that collects the orphans.
exec unshare ${rights[@]+"${rights[@]}"} --net --pid --mount-proc --fork --kill-child \
  sh -c 'ip link set lo up && node --import tsx test/soak/main.ts; exit $?'
