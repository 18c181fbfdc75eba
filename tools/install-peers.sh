#!/usr/bin/env bash
# The other programs that the tests check Yangloom against, and any more of Debian's that are named.
set -euo pipefail

packages=(netconfd libyuma-base openssh-server openssh-client libnss-wrapper libyang2-tools python3-ncclient python3-venv frr iproute2)
packages+=(snmp prometheus prometheus-alertmanager buildah lua5.1 cmark zsh fish bsdutils git chromium "$@")
command="apt-get install -y --no-install-recommends ${packages[*]}"

if ! dpkg -s "${packages[@]}" >/dev/null 2>&1; then
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    # No daemon may start: the tests run their own, on loopback.
    if [ ! -e /usr/sbin/policy-rc.d ]; then
      printf '#!/bin/sh\nexit 101\n' >/usr/sbin/policy-rc.d
      chmod +x /usr/sbin/policy-rc.d
      trap 'rm -f /usr/sbin/policy-rc.d' EXIT
    fi
    apt-get update -q
    DEBIAN_FRONTEND=noninteractive $command
  else
    echo "Some test peers may be missing. On Debian, install them with: sudo $command"
  fi
fi

# Debian has no pyang, and only an old Netmiko.
for package in pyang==2.7.1 netmiko==4.6.0; do
  folder="${XDG_CACHE_HOME:-$HOME/.cache}/yangloom/${package/==/-}"
  if [ ! -e "$folder/installed" ]; then
    { python3 -m venv "$folder" && "$folder/bin/pip" install -q --disable-pip-version-check "$package" && touch "$folder/installed"; } ||
      echo "$package could not be installed; it needs Python 3 with venv."
  fi
done

# The tests of the npm package and of the image install offline, from this cache. It also has the image's Node.
folder="${XDG_CACHE_HOME:-$HOME/.cache}/yangloom/npm"
major=$(sed -n 's/^ARG BASE=node:\([0-9]*\).*/\1/p' Dockerfile)
wanted="$major $(cksum <package-lock.json)"
if [ "$(cat "$folder/installed" 2>/dev/null)" != "$wanted" ]; then
  rm -rf "$folder"/{installed,locked,newest,node}
  mkdir -p "$folder"/{locked,newest,node}
  cp package.json package-lock.json "$folder/locked"
  cp package.json "$folder/newest"
  fetch() { npm_config_cache="$folder/cache" npm "${@:2}" --prefix "$folder/$1" --no-audit --no-fund --loglevel error >/dev/null; }
  # A user gets the newest dependencies, and a build those of the lock file.
  { fetch locked ci --ignore-scripts && fetch newest install --omit=dev --ignore-scripts &&
    fetch node install "node@$major" && rm -rf "$folder"/{locked,newest} && echo "$wanted" >"$folder/installed"; } ||
    echo "The npm cache for the tests could not be filled."
fi
