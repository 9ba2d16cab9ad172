#!/usr/bin/env bash
# Real processes in real time: the manager is killed, the node is killed, and the serial cable is pulled. Each time the node
# ends on its safe vector, and the link comes back with no help.
# needs: socat
set -euo pipefail
work=$(mktemp -d)
cable='' node='' manager=''
trap 'kill $cable $node $manager 2> /dev/null || true; wait; rm -rf "$work"' EXIT
vectors=$work/vectors.csv

await() {
    for _ in $(seq 400); do
        "$@" && return
        sleep 0.05
    done
    echo "Timed out on: $*"
    tail "$vectors" "$work/errors"
    exit 1
}

plug() {
    socat "pty,rawer,link=$work/near" "pty,rawer,link=$work/far" &
    cable=$!
    await test -e "$work/near" -a -e "$work/far"
}

start_node() {
    : > "$vectors"
    "$EDGEFEEDBACK" node "$work/lab.efcb" --listen "serial:$work/far" --output csv --state "$work/state" >> "$vectors" 2>> "$work/errors" &
    node=$!
}

start_manager() {
    "$EDGEFEEDBACK" manage "$work/lab.efcb" --to "serial:$work/near" --csi emulator --block-ms 20 > /dev/null 2>> "$work/errors" &
    manager=$!
}

indices() { grep -c ',index,' "$vectors" || true; }
has_indices() { (($(indices) >= $1)); }
is_safe() { tail -n 1 "$vectors" | grep -q ',expired,,0,0,0,0$'; }
flows() { await has_indices $(($(indices) + 20)); }
end() { kill "-$1" "$2"; wait "$2" 2> /dev/null || true; }

"$EDGEFEEDBACK" design --bits 3 --power-dbm 10 --interference-dbm -10,-5,0,5 -o "$work/lab.efcb" > /dev/null
plug
start_node
start_manager
flows

end KILL "$manager"
await is_safe
start_manager
flows

end KILL "$node"
start_node
flows

end TERM "$cable"
await is_safe
plug
flows
echo "The link recovers from a killed manager, a killed node and a pulled cable."
