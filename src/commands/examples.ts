import type { Command } from "commander";

/** Each is shown in the help of the command that it runs. */
export const EXAMPLES = `
demo
demo --ui
ui -n network
completion bash > ~/.local/share/bash-completion/completions/yangloom
package new packages/dns
package new --code packages/l3vpn
package check packages/*
package check -I ietf packages/router
package build packages/* | kubectl apply -f -
package build --no-crds packages/* > built/packages.yaml
package types packages/l3vpn -p packages/router
package tree packages/router -m ietf-interfaces
package schema packages/* > manifests.schema.json
package from-device packages/router --address 192.0.2.1 --username admin --identity ~/.ssh/id_ed25519 --trust-host-key
package lsa-ned packages/access-ned lower/access
device move sw1 --from east --to west -f homes.yaml
package diff old/l3vpn packages/l3vpn
bundle pin
bundle check examples/bundle
bundle build --only packages | kubectl apply -f -
bundle build --chart branch
device migrate pe1 --ned router-nc-1.1 --dry-run
validate -p packages/vpws -p packages/router -f network/
plan -f blue.yaml
plan -p packages/vpws -p packages/router -f devices.yaml -f blue.yaml --baseline pe1=pe1.xml -o native
plan -f built/ -f network/ --from ../main/built/ --from ../main/network/ -o markdown
import -p packages/vpws -p packages/router export.xml > network.yaml
import -p packages/vpws --only devices export.xml > devices.yaml
data convert -p packages/router pe1.xml --to json
apply -f network/ --atomic --label change-42
apply -f blue.yaml --confirmed 5m
alarm list --severity major
alarm list --all --service vpws/blue -o json
alarm show pe1.out-of-sync
alarm acknowledge pe1.out-of-sync
alarm investigate pe1.out-of-sync -m 'ticket 4711'
alarm observe pe1.out-of-sync
alarm comment pe1.out-of-sync -m 'changed by hand during the outage'
alarm close pe1.out-of-sync
alarm purge --closed --older-than 24h
notification list pe1 --name 'link-*'
netsim notify pe1 -f link-down.xml --count 3
schedule next nightly --count 10
schedule history nightly
schedule run nightly
schedule suspend nightly
schedule suspend --scheduler
schedule resume nightly
rollout status location --watch
rollout targets location --state Failed
rollout pause location
rollout resume location --reset-budget
rollout retry-failures location pe3 pe9 --watch
policy violations
compliance run --all -t base --var NTP=192.0.2.123
compliance show -o html > report.html
device apply-template base -g core --var "MOTD=it's ours" --dry-run
device connect pe1
device fetch-host-keys --all
device check-sync -l site=east
device compare-config pe1 --path /edge-os:ports
device sync-from pe1 --dry-run
device sync-to -g edge --dry-run -o native
device show-config pe1 --source baseline -o json
device load pe1 -f pe1.xml --mode replace --dry-run
device edit pe1 --set "/edge-os:ports/port[name='Gi0/1']/mtu=9000"
device live-status pe1 --path /ietf-interfaces:interfaces-state
device rpc pe1 --xml '<get/>'
device exec r1 -c 'show version'
device unknown-lines r1
device save --all
device trace pe1 --on
device abandon pe2
device blame pe1 /edge-os:ports
device admin-state locked pe1 pe2
action run self-test l3vpn/blue
query /vpws -s name -s evi --sort-by evi
service check-sync vpws/blue
service re-deploy vpws/blue --dry-run
service un-deploy vpws/blue
service get-modifications vpws/blue -o native
service reconcile vpws/blue
service suspend vpws/blue
service resume vpws/blue
service release vpws/blue --device pe2
transaction list --device pe1
transaction show change-42 -o native
transaction rollback change-42 --selective --dry-run
transaction trace change-42
transaction confirm
transaction cancel
queue list pe1
queue prune --service vpws/blue
deletion list
deletion approve vpws/blue
deletion retain --all
read-only on
doctor
backup network.backup.gz
restore network.backup.gz
lab up --dir /tmp/lab
lab down --dir /tmp/lab
netsim create pe --count 10 -p packages/router
netsim start pe1 pe2 -p packages/router | kubectl apply -f -
netsim list -o yaml
netsim fault pe1 refuse --on commit --times 1
netsim fault pe1 clear
netsim show pe1 -o json
netsim state pe1 -f state.json
netsim stop
`
  .trim()
  .split("\n");

export function addExamples(command: Command, path = ""): void {
  for (const below of command.commands) addExamples(below, `${path}${below.name()} `);
  const own = command.commands.length > 0 ? [] : EXAMPLES.filter((line) => `${line} `.startsWith(path));
  if (own.length > 0)
    command.addHelpText("after", `\nExamples:\n${own.map((line) => `  yangloom ${line}`).join("\n")}`);
}
