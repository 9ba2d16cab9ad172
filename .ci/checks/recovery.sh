#!/usr/bin/env bash
# needs: socat
# Real processes in real time: the manager is killed, the node is killed, and the serial cable is pulled. Each time the node
# ends on its safe vector, and the link comes back with no help.
# shellcheck source=.ci/checks/support/lib.bash
source .ci/checks/support/lib.bash
vectors=$work/vectors.csv

start_serial_node() { start_node "$NODE_X64" "$work/lab.efcb" --listen "serial:$work/ttyA" --output "csv:$vectors" --state "$work/state"; }

start_manager() {
    "$EDGEFEEDBACK" manage "$work/lab.efcb" --to "serial:$work/ttyB" --csi emulator --block-ms 20 > /dev/null &
    manager=$!
    started+=("$manager")
}

indices() { grep -c ',index,' "$vectors" || true; }
has_indices() { (($(indices) >= $1)); }
is_safe() { tail -n 1 "$vectors" | grep -q ',expired,,0,0,0,0$'; }
flows() { until_true has_indices $(($(indices) + 20)); }

design_lab -o "$work/lab.efcb"
start_cable
start_serial_node
start_manager
flows

end KILL "$manager"
until_true is_safe
start_manager
flows

end KILL "$node"
start_serial_node
flows

end TERM "$cable"
until_true is_safe
start_cable
flows
echo "The link recovers from a killed manager, a killed node and a pulled cable."
