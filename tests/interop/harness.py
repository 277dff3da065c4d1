"""Starts gateways and peers in the guest, and waits for what they report."""

import json
import queue
import shutil
import socket
import struct
import subprocess
import tempfile
import threading
import time
import unittest
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

CIRCUITS = [*range(1, 16), *range(17, 32)]
# Seconds of the guest's clock after which a wait fails.
PATIENCE = 30
# An R2 circuit shows as idle for 150 ms before it may be seized.
IDLE_GUARD = 0.25
# A copy in memory starts several times faster than the file on the host.
ENLACE = shutil.copy("enlace", "/run")
SO_RCVBUFFORCE, LINKTYPE_RAW = 33, 101


def until(condition: Callable[[], bool], what: Callable[[], str], patience: float = PATIENCE) -> None:
    deadline = time.monotonic() + patience
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting: {what()}"
        time.sleep(0.2)


def configure_dahdi(text: str, *options: str) -> None:
    """Applies lines of system.conf."""
    subprocess.run(["dahdi_cfg", *options, "-c", "-"], input=f"{text}\n", text=True, check=True)


def r2_lines(span: int) -> str:
    return f"span={span},0,0,cas,hdb3\ncas={channels(span)}:1101\nalaw={channels(span)}"


def channels(span: int, slots: Iterable[int] = CIRCUITS) -> str:
    return ",".join(str(31 * (span - 1) + slot) for slot in slots)


def cut_cable(span: int | None) -> None:
    """Cuts the cable that ends at a span, or with None mends it."""
    mask = 0 if span is None else 1 << (span - 1) // 2
    Path("/sys/module/dahdi_dynamic_loc/parameters/cut").write_text(str(mask))


@contextmanager
def sctp_capture(path: Path) -> Iterator[None]:
    """Saves the guest's SCTP packets as pcap. They wait in a socket's buffer until the end."""
    with socket.socket(socket.AF_INET, socket.SOCK_RAW, socket.IPPROTO_SCTP) as tap:
        tap.setsockopt(socket.SOL_SOCKET, SO_RCVBUFFORCE, 1 << 26)
        tap.setblocking(False)
        yield
        records = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 16, LINKTYPE_RAW)]
        with suppress(BlockingIOError):
            while packet := tap.recv(1 << 16):
                records.append(struct.pack("<IIII", 0, len(records), len(packet), len(packet)) + packet)
        path.write_bytes(b"".join(records))


class Process:
    def __init__(self, log: Path, command: list[str], piped: bool = False) -> None:
        self.log = log
        with log.open("a") as file:
            self.process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE if piped else file,
                stderr=file,
                text=True,
            )

    def stop(self) -> int:
        if self.process.returncode is None:
            self.process.terminate()
            with self.process:
                self.process.wait(PATIENCE)
        return self.process.returncode


class Peer(Process):
    """A far exchange. peers/peer.h lists its commands and events."""

    def __init__(self, log: Path, command: list[str]) -> None:
        # It stands for another machine, so the gateway's load must not hold it up.
        super().__init__(log, ["nice", "-n", "-10", *command], piped=True)
        self.incoming: queue.Queue[str] = queue.Queue()
        self.events: list[list[str]] = []
        self.history: list[str] = []
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()

    def read(self) -> None:
        assert self.process.stdout
        for line in self.process.stdout:
            self.history.append(f"{time.monotonic():.3f} < {line}")
            self.incoming.put(line)
        self.incoming.put("error 0 the peer has ended")

    def stop(self) -> int:
        self.process.terminate()
        self.reader.join()
        self.log.with_suffix(".events").write_text("".join(self.history))
        return super().stop()

    def send(self, *words: object) -> None:
        assert self.process.stdin
        line = " ".join(map(str, words)) + "\n"
        self.history.append(f"{time.monotonic():.3f} > {line}")
        self.process.stdin.write(line)
        self.process.stdin.flush()

    def expect(self, *start: object) -> list[str]:
        """Takes the oldest event that starts with these words, and gives the others."""
        words, deadline = [str(word) for word in start], time.monotonic() + PATIENCE
        event = next((event for event in self.events if event[: len(words)] == words), None)
        while event is None:
            try:
                line = self.incoming.get(timeout=max(deadline - time.monotonic(), 0))
            except queue.Empty:
                raise AssertionError(f"{self.log}: no {words}; last {self.events[-9:]}") from None
            assert not line.startswith("error"), f"{self.log}: awaiting {words}: {line}"
            self.events.append(line.split())
            event = self.events[-1] if self.events[-1][: len(words)] == words else None
        self.events.remove(event)
        return event[len(words) :]

    def expect_each(self, what: str, circuits: Iterable[int] = CIRCUITS) -> None:
        for circuit in circuits:
            self.expect(what, circuit)

    def forget(self) -> list[list[str]]:
        """Takes the events so far, none of which may be an error."""
        self.incoming.put("now")
        self.expect("now")
        events, self.events = self.events, []
        return events


class Gateway(Process):
    """`enlace run`, on the channels that `enlace check --dahdi` asks for."""

    def __init__(self, log: Path, config: Path, link: str) -> None:
        self.config = config
        configure_dahdi(self.command("check", "--dahdi").replace("mtp2=", f"{link}="))
        super().__init__(log, [ENLACE, "run", "--config", str(config)])
        self.wait_for_log("is running")

    def crash(self, outage: float) -> None:
        """Kills it, and starts it again so many seconds later."""
        starts = self.log.read_text().count("is running")
        with self.process:
            self.process.kill()
        time.sleep(outage)
        super().__init__(self.log, [ENLACE, "run", "--config", str(self.config)])
        self.wait_for_log("is running", starts + 1)

    def command(self, *words: str) -> str:
        command = [ENLACE, *words, "--config", str(self.config)]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout

    def rows(self, *words: str) -> list[dict[str, Any]]:
        return [json.loads(line) for line in self.command(*words, "--json").splitlines()]

    def counters(self) -> Any:
        """The row of the first span in `status`."""
        (status,) = self.rows("status")
        return status["spans"][0]

    def wait_for_log(self, text: str, times: int = 1) -> None:
        def found() -> bool:
            assert self.process.poll() is None, self.log.read_text()
            return self.log.read_text().count(text) >= times

        until(found, lambda: f"`{text}` in {self.log}")

    def unfit(self) -> list[dict[str, Any]]:
        def is_fit(row: dict[str, Any]) -> bool:
            return row["activity"] == "idle" and not any([*row["local"].values(), *row["remote"].values()])

        return [row for row in self.rows("circuits") if not is_fit(row)]

    def wait_for(self, command: str, wanted: Callable[[list[dict[str, Any]]], bool]) -> None:
        until(lambda: wanted(self.rows(command)), lambda: f"{self.log}: {self.rows(command)[:40]}")

    def wait_until_idle(self) -> None:
        """Waits until every circuit could take a call."""
        until(lambda: not self.unfit(), lambda: f"{self.log}: idle circuits, not {self.unfit()[:3]}")


class Lab(unittest.TestCase):
    """Each check starts its own processes. Their logs go in a folder with its name."""

    def setUp(self) -> None:
        self.stack = self.enterContext(ExitStack())
        # In memory until the end, since a write to the host can stall a peer.
        self.folder = Path("/run", self.id().split(".", 1)[1])
        self.folder.mkdir()
        self.stack.callback(shutil.copytree, self.folder, self.folder.name)
        self.stack.callback(cut_cable, None)
        self.gateways: list[Gateway] = []

    def write_config(self, name: str, point_code: int, *sections: str) -> Path:
        state = self.stack.enter_context(tempfile.TemporaryDirectory(dir="/run"))
        head = f'[exchange]\nname = "{name}"\npoint_code = {point_code}\nstate_dir = "{state}"\n'
        config = self.folder / f"{name}.toml"
        config.write_text("\n".join([head, *sections]))
        return config

    def gateway(self, name: str, point_code: int, *sections: str, link: str = "mtp2") -> Gateway:
        config = self.write_config(name, point_code, *sections)
        gateway = Gateway(self.folder / f"{name}.log", config, link)
        self.stack.callback(lambda: self.assertEqual(gateway.stop(), 0))
        self.gateways.append(gateway)
        return gateway

    def openr2(self, span: int, *variants: str) -> Peer:
        configure_dahdi(r2_lines(span))
        return self.peer("openr2", ["./r2-peer", str(span), *(variants or ["itu"])])

    def libss7(self, span: int, point_code: int, adjacent: int, link: str = "mtp2") -> Peer:
        framing, speech = f"span={span},0,0,ccs,hdb3", channels(span)
        configure_dahdi(f"{framing}\nbchan={speech}\nalaw={speech}\n{link}={channels(span, [16])}")
        return self.peer("libss7", ["./ss7-peer", *map(str, [span, point_code, adjacent]), link])

    def peer(self, name: str, command: list[str]) -> Peer:
        peer = Peer(self.folder / f"{name}.log", command)
        self.stack.callback(peer.stop)
        return peer

    def settle(self, *peers: Peer) -> None:
        """Waits until every gateway is idle, and starts the peers' events afresh."""
        for gateway in self.gateways:
            gateway.wait_until_idle()
        time.sleep(IDLE_GUARD)
        for peer in peers:
            peer.forget()
