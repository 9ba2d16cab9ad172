#!/usr/bin/env bash
# needs: python3-msgpack python3-serial socat
# A node that is not root serves a serial port, opens it again after a kill, and warns of the tuning that it may not do.
# shellcheck source=.ci/checks/support/lib.bash
source .ci/checks/support/lib.bash

as_user=()
[ "$(id -u)" != 0 ] || as_user=(setpriv --reuid=65534 --regid=65534 --clear-groups)
cp -r "$(dirname "$NODE_X64")" "$work/bin"
design_lab -o "$work/lab.efcb"
touch "$work/vectors.csv"
chmod -R a+rwX "$work"
start_cable

command=(prlimit --rtprio=0 --memlock=0 "${as_user[@]}" "$work/bin/edgefeedback-node" "$work/lab.efcb" --listen "serial:$work/ttyA"
    --state "$work/state" --output "csv:$work/vectors.csv" --priority 50 --lock-memory)
start_node "${command[@]}"
drive "$work/lab.efcb" "serial:$work/ttyB"
end KILL "$node"

start_node "${command[@]}"
drive "$work/lab.efcb" "serial:$work/ttyB"
stop_node
grep -q 'warning: --priority 50 is not permitted' "$work/node.log" || fail "no warning for --priority"
grep -q 'warning: --lock-memory is not permitted' "$work/node.log" || fail "no warning for --lock-memory"
