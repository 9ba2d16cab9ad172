"""Sends the same raw words to a compiled header and to the node, and compares the float32 vectors bit for bit."""
import ctypes
import json
import os
import random
import socket
import subprocess
import tempfile

TOOL = os.environ["EDGEFEEDBACK"]
STRICT = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Werror -O2".split()
PROBLEMS = {
    "one": "--bits 3 --interference-dbm -5",
    "mixed": "--bits 2,10,3,4 --interference-dbm -10,-5,0,5",
    "stepped": "--bits 4 --interference-dbm -95,-90 --g0-mean-db -90 --g1-mean-db -90 --noise-dbm -100"
               " --peak-dbm 15 --step-db 0.5 --range-db 31.5 --no-mute",
    "joint": "--bits 4 --index joint --interference-dbm -10,-5,0,5",
    "noisy": "--bits 2 --bit-error-rate 0.01 --interference-dbm -5",
}


def compile_headers(folder):
    """One library from all the headers, each included twice: their names must not clash."""
    source = ""
    for name in PROBLEMS:
        source += f'#include "{name}.h"\n' * 2
        source += f"int call_{name}(const uint8_t *w, size_t n, float *p) {{ return {name}_lookup(w, n, p); }}\n"
    with open(f"{folder}/all.c", "w") as file:
        file.write(source)
    subprocess.run(["gcc", *STRICT, "-shared", "-fPIC", f"{folder}/all.c", "-o", f"{folder}/all.so"], check=True)
    return ctypes.CDLL(f"{folder}/all.so")


def loopback_socket():
    bound = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    bound.bind(("127.0.0.1", 0))
    return bound


def exchange(sink, address, word, seconds):
    """The vector that the node applies for a word, or None."""
    sink.sendto(word, address)
    sink.settimeout(seconds)
    try:
        return sink.recv(4096)
    except TimeoutError:
        return None


def compare(name, codebook, lookup, sink, address):
    bits = codebook["feedback_bits"]
    size = (bits + 7) // 8

    def in_c(word):
        vector = (ctypes.c_float * len(codebook["bands"]))()
        return lookup(word, ctypes.c_size_t(len(word)), vector), bytes(vector)

    sink.settimeout(30)
    safe = sink.recv(4096)

    # The safe vector comes before the port opens. Answers to repeated tries may still be on their way afterwards.
    assert any(exchange(sink, address, bytes(size), 0.5) for _ in range(60)), f"{name}: the node never answered"
    assert any(exchange(sink, address, bytes(size + 1), 0.5) is None for _ in range(60)), f"{name}: a long word was applied"
    assert in_c(bytes(size + 1)) == in_c(b"") == (0, safe), f"{name}: a word of the wrong length was not refused"

    numbers = range(1 << bits) if bits <= 10 else random.Random(1).choices(range(1 << bits), k=3000)
    for number in numbers:
        word = number.to_bytes(size, "little")
        assert in_c(word) == (1, exchange(sink, address, word, 30)), f"{name}: word {word.hex()} differs"

    if bits % 8:
        word = (1 << bits | 1).to_bytes(size, "little")
        accepted, vector = in_c(word)
        applied = exchange(sink, address, word, 30 if accepted else 0.5)
        assert vector == (applied or safe) and accepted == (applied is not None), f"{name}: padding is treated differently"
    print(f"{name}: {len(numbers)} words agree")


def main():
    with tempfile.TemporaryDirectory() as folder:
        codebooks = {}
        for name, flags in PROBLEMS.items():
            design = [TOOL, "design", "--power-dbm", "10", *flags.split(), "-o", f"{folder}/{name}.efcb", "--json"]
            codebooks[name] = json.loads(subprocess.check_output(design))
            subprocess.run([TOOL, "export", f"{folder}/{name}.efcb", "--name", name, "-o", f"{folder}/{name}.h"], check=True)

        library = compile_headers(folder)
        for name, codebook in codebooks.items():
            with loopback_socket() as sink:
                with loopback_socket() as free:
                    address = free.getsockname()
                node = subprocess.Popen(
                    [TOOL, "node", f"{folder}/{name}.efcb", "--framing", "raw", "--hold-ms", "60000",
                     "--listen", f"udp://127.0.0.1:{address[1]}", "--output", f"udp://127.0.0.1:{sink.getsockname()[1]}"],
                    env={**os.environ, "XDG_STATE_HOME": folder})
                try:
                    compare(name, codebook, getattr(library, f"call_{name}"), sink, address)
                finally:
                    node.terminate()
                    node.wait(30)


main()
