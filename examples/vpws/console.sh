#!/usr/bin/env bash
# `yangloom demo --ui` runs this. It fills a lab under the present folder, leaves that running, and serves the console.
set -euo pipefail
example=$(cd "$(dirname "$0")" && pwd)
packages="$example/packages"
state=.yangloom/demo
routers=(pe1=edge-os pe2=core-os pe3=edge-os pe4=core-os pe5=edge-os pe6=core-os)

# Each run starts afresh.
yangloom netsim stop --dir "$state/netsim" 2>/dev/null || true
yangloom lab down --dir "$state/lab" 2>/dev/null || true
rm -rf "$state"

settings=$(yangloom lab up --dir "$state/lab")
eval "$settings"
export KUBECACHEDIR="$PWD/$state/kubectl-cache"

line() { # name, customer, evi, and two routers
  cat <<YAML
apiVersion: services.yangloom.io/v1
kind: Vpws
metadata: {name: $1}
spec:
  customer: $2
  evi: $3
  end:
    - {device: $4, circuit-id: 1, port: 0/1, vlan: $3}
    - {device: $5, circuit-id: 2, port: 0/0/0/1, vlan: $3}
YAML
}

{
  yangloom package build "$packages"/* | kubectl apply -f -
  yangloom netsim start "${routers[@]}" -p "$packages/edge-os" -p "$packages/core-os" --dir "$state/netsim" \
    --baseline "pe1=$example/baselines/pe1.xml" --baseline "pe2=$example/baselines/pe2.xml" | kubectl apply -f -
  kubectl wait --for=condition=Ready packages,devices --all --timeout=60s

  line blue "Blue Bank" 100 pe1 pe2 | yangloom apply --comment "order 1001" -f -
  line green "Green Grocers" 200 pe3 pe4 | yangloom apply --comment "order 1002" -f -
  line amber "Amber Air" 300 pe1 pe4 | yangloom apply --comment "order 1003" -f -
  line violet "Violet Video" 400 pe5 pe6 | yangloom apply --comment "order 1004" -f -

  # Things to look into: a change behind Yangloom's back, a router that is down, and a rollout that stops at it.
  yangloom device rpc pe3 --xml '<edit-config><target><candidate/></target><config><ports xmlns="urn:example:edge-os">
    <port><name>Gi0/1</name><service-instance><id>200</id><dot1q>222</dot1q></service-instance></port></ports></config></edit-config>'
  yangloom device rpc pe3 --xml '<commit/>'
  yangloom device check-sync pe3 || true
  yangloom netsim fault pe5 down --dir "$state/netsim"
  kubectl apply -f - <<YAML
apiVersion: yangloom.io/v1alpha1
kind: Rollout
metadata: {name: check-all}
spec:
  targets: {selector: {}}
  action: {operation: connect}
YAML
} >&2

cat >&2 <<TEXT

The lab stays when the console is stopped. To use it: export KUBECONFIG=$(printf %q "$KUBECONFIG")
To stop it: yangloom netsim stop --dir $state/netsim; yangloom lab down --dir $state/lab

TEXT
exec yangloom ui
