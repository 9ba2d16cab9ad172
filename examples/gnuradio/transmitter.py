#!/usr/bin/env python3
"""A GNU Radio transmitter whose gain an EdgeFeedback node sets.

    ZMQ SUB Message Source --+------------------+--> the sink's command port
                             +--> Watchdog -----+

With no radio named, it transmits nothing and prints each change of gain as a line of JSON.
"""
import argparse
import json
import signal
import threading

import pmt
from gnuradio import analog, gr, zeromq

SAMPLE_RATE = 1e6
TONE_HZ = 100e3


class Watchdog(gr.basic_block):
    """Turns every channel down when the node falls silent. A living node repeats its gains ten times a second."""

    def __init__(self, min_gain_db, silence_s):
        super().__init__(name="watchdog", in_sig=None, out_sig=None)
        self._command = pmt.to_pmt({"gain": float(min_gain_db)})
        self._silence_s = silence_s
        self._heard = threading.Event()
        self.message_port_register_in(pmt.intern("in"))
        self.message_port_register_out(pmt.intern("out"))
        self.set_msg_handler(pmt.intern("in"), self.hear)

    def hear(self, _):
        self._heard.set()

    def start(self):
        threading.Thread(target=self._watch, daemon=True).start()
        return True

    def _watch(self):
        while self._heard.wait():
            self._heard.clear()
            if not self._heard.wait(self._silence_s):
                self.message_port_pub(pmt.intern("out"), self._command)


class GainPrinter(gr.basic_block):
    """Stands in for a radio. As in a radio, a command without a channel is for all of them."""

    def __init__(self, channels):
        super().__init__(name="gain printer", in_sig=None, out_sig=None)
        self._gains_db = [None] * channels
        self.message_port_register_in(pmt.intern("command"))
        self.set_msg_handler(pmt.intern("command"), self.obey)

    def obey(self, message):
        command = pmt.to_python(message)
        gains_db = [command["gain"] if command.get("chan", channel) == channel else old
                    for channel, old in enumerate(self._gains_db)]
        if gains_db != self._gains_db:
            self._gains_db = gains_db
            print(json.dumps({"gains_db": gains_db}), flush=True)


class Transmitter(gr.top_block):
    def __init__(self, options):
        super().__init__("EdgeFeedback transmitter")
        self.commands = zeromq.sub_msg_source(options.node, 100, False)
        self.watchdog = Watchdog(options.min_gain_db, options.silence_s)
        if options.uhd is None and options.soapy is None:
            self.sink, port = GainPrinter(options.channels), "command"
        else:
            self.sink, port = open_radio(options)
            self.tone = analog.sig_source_c(SAMPLE_RATE, analog.GR_COS_WAVE, TONE_HZ, 0.5)
            for channel in range(options.channels):
                self.connect(self.tone, (self.sink, channel))
        self.msg_connect(self.commands, "out", self.sink, port)
        self.msg_connect(self.commands, "out", self.watchdog, "in")
        self.msg_connect(self.watchdog, "out", self.sink, port)


def open_radio(options):
    """Returns the sink, tuned and at its lowest gain, and the name of its command port."""
    channels = range(options.channels)
    if options.uhd is not None:
        from gnuradio import uhd
        sink = uhd.usrp_sink(options.uhd, uhd.stream_args(cpu_format="fc32", channels=list(channels)), "")
        sink.set_samp_rate(SAMPLE_RATE)
        for channel in channels:
            sink.set_gain(options.min_gain_db, channel)
            sink.set_center_freq(options.frequency_hz, channel)
        return sink, "command"

    from gnuradio import soapy
    sink = soapy.sink(options.soapy, "fc32", options.channels, "", "", [""], [""])
    for channel in channels:
        sink.set_gain(channel, options.min_gain_db)
        sink.set_sample_rate(channel, SAMPLE_RATE)
        sink.set_frequency(channel, options.frequency_hz)
    return sink, "cmd"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--node", default="tcp://127.0.0.1:5701", help="where the node publishes (default: %(default)s)")
    parser.add_argument("--channels", type=int, default=1, help="the number of bands (default: 1)")
    parser.add_argument("--min-gain-db", type=float, default=0, help="the gain while no node is heard (default: 0)")
    parser.add_argument("--silence-s", type=float, default=0.35, help="how long the node may be silent (default: %(default)s)")
    parser.add_argument("--frequency-hz", type=float, help="the carrier; a radio needs it")
    radio = parser.add_mutually_exclusive_group()
    radio.add_argument("--uhd", metavar="DEVICE", help="send a tone from a USRP, such as type=b200")
    radio.add_argument("--soapy", metavar="DEVICE", help="send a tone from a Soapy device, such as driver=lime")
    options = parser.parse_args()
    if (options.uhd is None and options.soapy is None) != (options.frequency_hz is None):
        parser.error("--frequency-hz and a radio (--uhd or --soapy) go together")

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    flowgraph = Transmitter(options)
    flowgraph.start()
    while not stop.wait(0.2):
        pass
    flowgraph.stop()
    flowgraph.wait()


if __name__ == "__main__":
    main()
