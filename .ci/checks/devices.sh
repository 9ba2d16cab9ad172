#!/usr/bin/env bash
# Both native nodes make the right SPI and GPIO system calls, and IIO writes, for every part.
# needs: gcc libc6-dev gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user-static python3
set -euo pipefail
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

flags=(-O1 -Wall -Wextra -Werror -shared -fPIC .ci/checks/support/fake_devices.c)
gcc "${flags[@]}" -o "$scratch/x64.so"
aarch64-linux-gnu-gcc "${flags[@]}" -o "$scratch/arm64.so"

/usr/bin/python3 .ci/checks/support/devices_check.py env LD_PRELOAD="$scratch/x64.so" "$NODE_X64"
/usr/bin/python3 .ci/checks/support/devices_check.py \
    qemu-aarch64-static -L /usr/aarch64-linux-gnu -E LD_PRELOAD="$scratch/arm64.so" "$NODE_ARM64"
