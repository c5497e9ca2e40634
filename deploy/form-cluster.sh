#!/bin/sh
# Join the nodes HOST:PORT... as primaries with a replica each, unless that has been done.
set -eu
REDISCLI_AUTH=$(cat "$GAUGEWATCH_REDIS_PASSWORD_FILE")
export REDISCLI_AUTH

ask() { redis-cli -h "${1%:*}" -p "${1#*:}" cluster info 2>/dev/null; }

for node; do
    until ask "$node" | grep -q cluster_state; do sleep 1; done
done
if ask "$1" | grep -q cluster_slots_assigned:0; then
    redis-cli --cluster create "$@" --cluster-replicas 1 --cluster-yes
fi
