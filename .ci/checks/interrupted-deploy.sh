#!/usr/bin/env bash
# needs: strace
# A kill or a full disk at each system call of the storing leaves a node that restarts on the old codebook or the new one.
# shellcheck source=.ci/checks/support/lib.bash
source .ci/checks/support/lib.bash

design_lab -o "$work/old.efcb"
design_lab --noise-dbm 1 -o "$work/new.efcb"
command=("$NODE_X64" --listen udp://127.0.0.1:0 --state "$work/state" --output json)
identity() { tail -c 8 "$1" | od -An -tx1 | tr -d ' \n'; }

# interrupt FAULT EXPECTED: strace fails or kills the node's nth call of one kind.
interrupt() {
    mkdir -p "$work/state"
    cp "$work/old.efcb" "$work/state/codebook.efcb"
    start_node strace -D -f -qq -o /dev/null -e "inject=$1" "${command[@]}" > /dev/null
    if "$EDGEFEEDBACK" deploy "$work/new.efcb" --to "$link" --timeout-s 2 2> "$work/deploy.log"; then
        fail "$1 did not interrupt the deployment"
    fi
    [[ $1 != *ENOSPC* ]] || grep -q 'could not store' "$work/deploy.log" || fail "$1: $(cat "$work/deploy.log")"
    end KILL "$node"

    start_node "${command[@]}" > /dev/null
    grep -q "with codebook $(identity "$work/$2.efcb")" "$work/node.log" || fail "$1: $(cat "$work/node.log")"
    stop_node
    echo "$1 left the $2 codebook"
}

interrupt pwrite64:signal=KILL old
interrupt fsync:signal=KILL old
interrupt /^rename:signal=KILL old
interrupt fsync:signal=KILL:when=2 new
interrupt pwrite64:error=ENOSPC old
interrupt fsync:error=ENOSPC old
interrupt /^rename:error=ENOSPC old
[ "$(ls -A "$work/state")" = codebook.efcb ] || fail "halves are left in the state folder"
