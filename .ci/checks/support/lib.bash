# What the checks share: a scratch folder, and background processes that end with the script.
set -euo pipefail

work=$(mktemp -d)
started=()
trap 'for pid in "${started[@]}"; do kill "$pid" 2>/dev/null || true; done; wait; rm -rf "$work"' EXIT

fail() { echo "FAILED: $*" >&2; exit 1; }

# until_true COMMAND...: for up to a minute.
until_true() {
    for _ in $(seq 1200); do
        if "$@"; then return; fi
        sleep 0.05
    done
    fail "never true: $*"
}

# start_node COMMAND...: sets $node to its process id and $link to where it listens. Its log is $work/node.log.
start_node() {
    : > "$work/node.log"
    "$@" 2> "$work/node.log" &
    node=$!
    started+=("$node")
    until_true grep -qE 'Listening on|error:' "$work/node.log"
    link=$(sed -n 's/^Listening on \([^ ]*\) .*/\1/p' "$work/node.log")
    [ -n "$link" ] || fail "$(cat "$work/node.log")"
}

# end SIGNAL PID
end() {
    kill "-$1" "$2" 2> /dev/null || true
    wait "$2" 2> /dev/null || true
}

stop_node() {
    kill "$node"
    wait "$node" || fail "the node ended with status $?: $(cat "$work/node.log")"
}

# start_cable: a null-modem pair at $work/ttyA and $work/ttyB, open to every user. Sets $cable to its process id.
start_cable() {
    socat "pty,rawer,mode=666,link=$work/ttyA" "pty,rawer,mode=666,link=$work/ttyB" &
    cable=$!
    started+=("$cable")
    until_true test -e "$work/ttyA" -a -e "$work/ttyB"
}

# drive CODEBOOK LINK [FLAG...]: the Python client sends 20 blocks, and the node's $work/vectors.csv must hold the same powers.
drive() {
    : > "$work/vectors.csv"
    /usr/bin/python3 examples/python/client.py "$@" --blocks 20 --block-ms 100 > "$work/sent.txt"
    /usr/bin/python3 - "$work/sent.txt" "$work/vectors.csv" <<'PYTHON'
import struct, sys
as_float32 = lambda cells: [struct.pack("f", float(cell)) for cell in cells]
sent = {row[0]: as_float32(row[1:]) for row in map(str.split, open(sys.argv[1]))}
applied = {row[2]: as_float32(row[3:]) for row in (line.split(",") for line in open(sys.argv[2])) if row[1] == "index"}
# A busy machine may let a frame be overtaken, but never changed.
assert len(applied) >= 15 and applied.items() <= sent.items(), (sent, applied)
PYTHON
}

design_lab() { "$EDGEFEEDBACK" design --bits 3 --power-dbm 10 --interference-dbm -10,-5,0,5 "$@" > /dev/null; }
