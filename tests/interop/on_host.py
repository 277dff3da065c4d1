"""The checks that need no DAHDI: its header, spandsp and tshark."""

import ctypes
import json
import random
import subprocess
import unittest
import warnings
from ctypes import c_char, c_char_p, c_int, c_size_t, c_void_p
from typing import Any

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
    import audioop

SIGNALS = b"1234567890BCDEF"  # spandsp's names for 1 to 15
DIRECTIONS = {"forward": 1, "backward": 0}
SAMPLES = 560

spandsp = ctypes.CDLL("libspandsp.so.2")


def call(name: str, *arguments: Any) -> c_void_p:
    """Calls a function of spandsp. The result means something only if it is a pointer."""
    function = getattr(spandsp, name)
    function.restype = c_void_p
    return c_void_p(function(*arguments))


def output(*command: str, given: bytes = b"") -> bytes:
    done = subprocess.run(command, input=given, capture_output=True, check=False)
    assert done.returncode == 0, f"{command} failed:\n{done.stdout!r}\n{done.stderr.decode()}"
    return done.stdout


def probe(*arguments: str, given: bytes = b"") -> list[str]:
    return output("./interop-probe", *arguments, given=given).decode().splitlines()


class DahdiHeader(unittest.TestCase):
    def test_every_structure_and_number_is_as_declared(self) -> None:
        assertions = probe("dahdi-assertions")
        self.assertIn("DAHDI_SPANSTAT", "".join(assertions))
        source = "\n".join(["#include <stddef.h>", "#include <dahdi/user.h>", *assertions])
        output("gcc", "-fsyntax-only", "-xc", "-", given=source.encode())


class Spandsp(unittest.TestCase):
    def test_it_hears_our_15_signals_in_both_directions(self) -> None:
        heard: list[int] = []
        report = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_int, c_int)(
            lambda _user, code, _level, _delay: heard.append(code)
        )
        for direction, forward in DIRECTIONS.items():
            heard.clear()
            samples = audioop.alaw2lin(output("./interop-probe", "send-mf", direction), 2)
            receiver = call("r2_mf_rx_init", None, forward, report, None)
            call("r2_mf_rx", receiver, samples, len(samples) // 2)
            self.assertEqual(heard, [code for signal in SIGNALS for code in (signal, 0)])

    def test_we_hear_its_15_signals_in_both_directions(self) -> None:
        for direction, forward in DIRECTIONS.items():
            sender, samples = call("r2_mf_tx_init", None, forward), b""
            for signal in SIGNALS:
                block = ctypes.create_string_buffer(4 * SAMPLES)
                call("r2_mf_tx_put", sender, c_char(signal))
                call("r2_mf_tx", sender, block, SAMPLES)
                samples += block.raw
            heard = probe("hear-mf", direction, given=audioop.lin2alaw(samples, 2))
            self.assertEqual(heard, [str(number) for number in range(1, 16)])

    def test_we_hear_its_16_keys(self) -> None:
        keys, samples = "0123456789*#ABCD", ctypes.create_string_buffer(32000)
        sender = call("dtmf_tx_init", None)
        call("dtmf_tx_put", sender, keys.encode(), len(keys))
        call("dtmf_tx", sender, samples, len(samples) // 2)
        self.assertEqual(probe("hear-dtmf", given=audioop.lin2alaw(samples.raw, 2)), list(keys))

    def test_we_read_its_hdlc_frames_of_every_length(self) -> None:
        frames = [random.Random(length).randbytes(length) for length in range(3, 277)]
        sender, line = call("hdlc_tx_init", None, 0, 1, 0, None, None), b""
        call("hdlc_tx_flags", sender, 2)
        for frame in frames:
            octets = ctypes.create_string_buffer(2 * len(frame) + 8)
            call("hdlc_tx_frame", sender, c_char_p(frame), c_size_t(len(frame)))
            call("hdlc_tx_get", sender, octets, c_size_t(len(octets)))
            line += octets.raw
        self.assertEqual(probe("deframe", given=line), [frame.hex() for frame in frames])


class Tshark(unittest.TestCase):
    def test_it_reads_the_demo_as_we_do(self) -> None:
        output("./enlace", "demo", "--pcap", "demo.pcap")
        self.check("demo.pcap", "mtp3", "isup")

    def test_it_reads_the_traffic_through_osmo_stp_as_we_do(self) -> None:
        # That check has run before, and left its capture.
        self.check("stp.pcap", "sctp", "m3ua", "isup")

    def check(self, capture: str, *layers: str) -> None:
        def shown(wanted: str, *fields: str) -> list[list[str]]:
            columns = [f"-e{field}" for field in fields]
            # Like `enlace decode`, show retransmitted chunks too.
            options = ["-osctp.tsn_analysis:FALSE", "-Tfields", *columns]
            text = output("tshark", "-r", capture, "-Y", wanted, *options).decode()
            return [line.split("\t") for line in text.splitlines()]

        found = {name for (row,) in shown("frame", "frame.protocols") for name in row.split(":")}
        self.assertLessEqual(set(layers), found)
        faulty = "_ws.malformed || _ws.expert.severity == error"
        self.assertEqual(shown(faulty, "frame.number", "_ws.expert.message"), [])

        fields = {
            "cic": "isup.cic",
            "called": "e164.called_party_number.digits",
            "calling": "e164.calling_party_number.digits",
            "cause": "isup.cause_indicator",
        }
        decoded = map(json.loads, output("./enlace", "decode", capture, "--json").splitlines())
        isup = [message for message in decoded if message["protocol"] == "isup"]
        rows = shown("isup", *fields.values())
        for column, key in enumerate(fields):
            ours = [str(message[key]) for message in isup if key in message]
            # A frame may bundle several messages, and tshark shows the end of pulsing.
            theirs = [value.rstrip("F") for row in rows for value in row[column].split(",") if value]
            self.assertEqual(ours, theirs)
            self.assertTrue(ours, f"no {key} in {capture}")
