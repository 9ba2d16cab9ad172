#!/usr/bin/env bash
# Builds the node ahead of time into artifacts/node/RID/, with everything that a board needs to install it.
set -euo pipefail
cd "$(dirname "$0")/.."

usage="usage: deploy/build.sh [linux-x64] [linux-arm64]    (both by default)"
refuse() { echo "error: $1" >&2; exit 2; }

rids=("$@")
[[ $# -gt 0 ]] || rids=(linux-x64 linux-arm64)
for rid in "${rids[@]}"; do
    case $rid in
        linux-x64) machine=x86_64 cross="gcc-x86-64-linux-gnu libc6-dev-amd64-cross" ;;
        linux-arm64) machine=aarch64 cross="gcc-aarch64-linux-gnu libc6-dev-arm64-cross" ;;
        -h | --help) echo "$usage"; exit 0 ;;
        *) refuse "unknown target '$rid'; $usage" ;;
    esac
    command -v dotnet > /dev/null || refuse "dotnet is missing. Install the .NET 10 SDK."
    command -v clang > /dev/null || refuse "clang is missing. On Debian: sudo apt install clang"
    if [[ $(uname -m) != "$machine" ]] && ! command -v "$machine-linux-gnu-gcc" > /dev/null; then
        refuse "$rid needs a cross linker. On Debian: sudo apt install $cross"
    fi
done

for rid in "${rids[@]}"; do
    [[ $rid == linux-x64 ]] && machine=x86_64 || machine=aarch64
    tools=()
    [[ $(uname -m) == "$machine" ]] || tools=("-p:ObjCopyName=$machine-linux-gnu-objcopy")
    out=artifacts/node/$rid
    rm -rf "$out"

    # Intermediate files go to a folder of their own, which leaves an ordinary build of the solution as it was.
    dotnet publish src/Node -r "$rid" -o "$out" --artifacts-path artifacts/node-build --nologo -v quiet "${tools[@]}"
    cp deploy/{install.sh,edgefeedback-node.service,node.conf,99-edgefeedback.rules} "$out"
    echo "$out: $(du -sk --apparent-size "$out" | cut -f1) KiB"
done
