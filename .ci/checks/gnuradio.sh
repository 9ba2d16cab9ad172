#!/usr/bin/env bash
# A real GNU Radio flowgraph receives the right gains from the real node.
# needs: gnuradio
set -euo pipefail
exec /usr/bin/python3 .ci/checks/support/gnuradio_check.py
