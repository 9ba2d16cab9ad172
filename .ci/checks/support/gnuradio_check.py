"""Runs the example flowgraph against the node: a late start, every index, a stop, a kill, and --safe."""
import json
import math
import os
import socket
import subprocess
import sys
import tempfile

from node_process import TIMEOUT_S, design, node, running

MAX_GAIN_DB, MAX_DBM = 60, 15
WATCHDOG_GAIN_DB = -1  # No node sends this, so it shows who turned the gain down.


def check(folder):
    codebook = f"{folder}/lab.efcb"
    levels_mw = design(codebook, "--bits", "2", "--power-dbm", "10", "--interference-dbm", "-5,0",
                       "--peak-dbm", str(MAX_DBM), "--step-db", "0.5", "--range-db", "30", "--no-mute")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]

    program = [os.environ["NODE_X64"]] if os.environ.get("NODE_X64") else [os.environ["EDGEFEEDBACK"], "node"]
    command = [*program, codebook, "--state", f"{folder}/state"]
    for band in (0, 1):
        command += ["--output", f"gnuradio:{port}?channel={band}&max-gain-db={MAX_GAIN_DB}&step-db=0.5&max-dbm={MAX_DBM}"]

    def flowgraph(silence_s):
        return running([sys.executable, "examples/gnuradio/transmitter.py", "--node", f"tcp://127.0.0.1:{port}", "--channels", "2",
                        f"--min-gain-db={WATCHDOG_GAIN_DB}", f"--silence-s={silence_s}"], "stdout")

    def gains_db(packed):
        return [round(MAX_GAIN_DB - MAX_DBM + 10 * math.log10(levels_mw[band][packed >> 2 * band & 3]), 3) for band in (0, 1)]

    def expect(next_line, wanted_db, why):
        seen = []
        while wanted_db not in seen:
            assert len(seen) < 8, f"{why}: wanted {wanted_db}, got {seen}"
            seen.append(json.loads(next_line())["gains_db"])
        return seen

    with node(command) as (first, send):
        send(15)
        with flowgraph(silence_s=600) as (_, next_line):
            expect(next_line, gains_db(15), "a flowgraph that starts late")
            old_db = gains_db(15)
            for packed in range(16):
                if gains_db(packed) != old_db:
                    send(packed)
                    for passed_db in expect(next_line, gains_db(packed), f"index {packed}"):
                        assert all(now in pair for now, *pair in zip(passed_db, old_db, gains_db(packed))), f"passed {passed_db}"
                    old_db = gains_db(packed)

            first.terminate()
            assert first.wait(TIMEOUT_S) == 0
            expect(next_line, gains_db(0), "the safe vector at exit")

            with node(command) as (second, send):
                send(15)
                expect(next_line, gains_db(15), "a restarted node")
                second.kill()
            subprocess.run([*command, "--safe"], check=True, timeout=TIMEOUT_S, stderr=subprocess.DEVNULL)
            expect(next_line, gains_db(0), "--safe after a kill")

    with node(command) as (third, send), flowgraph(silence_s=1) as (_, next_line):
        send(15)
        expect(next_line, gains_db(15), "a flowgraph with a watchdog")
        third.kill()
        expect(next_line, [WATCHDOG_GAIN_DB] * 2, "the watchdog after a kill")


with tempfile.TemporaryDirectory() as scratch:
    check(scratch)
print("GNU Radio received every gain.")
