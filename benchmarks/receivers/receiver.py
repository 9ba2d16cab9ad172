"""The job of receiver.c, with the same arguments, as one would write it in Python."""

import binascii
import socket
import struct
import sys

import serial

table, kind, source, output_port = sys.argv[1:]
with open(table, "rb") as file:
    context = file.read(21)
    levels = [[file.read(4) for _ in range(16)] for _ in range(4)]
output = socket.socket(type=socket.SOCK_DGRAM)
output.connect(("127.0.0.1", int(output_port)))


def datagrams():
    port = socket.socket(fileno=int(source))
    while True:
        yield port.recv(1400)


def serial_frames():
    port, heard = serial.Serial(source), b""
    while True:
        *lines, heard = (heard + port.read(max(1, port.in_waiting))).split(b"\0")
        for line in lines:
            pieces = []
            while line:
                pieces.append(line[1 : line[0]])
                line = line[line[0] :]
            yield b"\0".join(pieces)


expected = 0
for frame in datagrams() if kind == "udp" else serial_frames():
    if len(frame) == 6 and frame[0] < 0x80:
        sequence = expected + (int.from_bytes(frame[:2], "big") - expected) % 0x8000
        if binascii.crc_hqx(context + struct.pack(">Q", sequence >> 15) + frame, 0xFFFF) == 0:
            expected = sequence + 1
            word = int.from_bytes(frame[2:4], "little")
            output.send(b"".join(levels[band][word >> 4 * band & 15] for band in range(4)))
