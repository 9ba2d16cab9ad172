#!/usr/bin/env bash
# Exported C headers compile as strict C99, and turn raw words into the very powers that the node applies.
# needs: gcc libc6-dev python3
set -euo pipefail
exec /usr/bin/python3 .ci/checks/support/c_export_check.py
