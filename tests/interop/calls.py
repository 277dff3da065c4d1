"""Calls from one peer to another, checked at both ends."""

import time
from dataclasses import dataclass, field

from harness import CIRCUITS, Peer

NORMAL, BUSY, UNALLOCATED = 16, 17, 1
ORDINARY, PRIORITY = 10, 11
# Ordinary, priority, test and international: those that openr2 and Uruguay have in common.
CATEGORIES = [ORDINARY, PRIORITY, 13, 18]
OCTETS_A_SECOND = 8000
# Seconds of audio that may wait in a peer's buffers.
AUDIO_LAG = 0.5


@dataclass
class Call:
    caller: Peer = field(repr=False)
    callee: Peer = field(repr=False)
    circuit: int
    called: str
    calling: str
    category: int = ORDINARY
    # Where the far end knows the category by another number.
    far_category: int | None = None
    far_circuit: int = 0

    def dial(self) -> None:
        self.caller.send("call", self.circuit, self.called, self.calling, self.category)

    def ends(self) -> list[tuple[Peer, int]]:
        return [(self.caller, self.circuit), (self.callee, self.far_circuit)]


def numbered(caller: Peer, callee: Peer, prefix: str, circuits: list[int] = CIRCUITS) -> list[Call]:
    """A call from each circuit, each with numbers of its own."""
    return [
        Call(
            caller,
            callee,
            circuit,
            called=f"{prefix}{circuit:02}9876543"[:8],
            calling=f"6{circuit:02}54",
            category=CATEGORIES[circuit % len(CATEGORIES)],
        )
        for circuit in circuits
    ]


def offer(calls: list[Call]) -> None:
    """Dials all at once, and checks the numbers and category that come out at the far end."""
    waiting = {call.called: call for call in calls}
    for call in calls:
        call.dial()
    for callee in [call.callee for call in calls]:
        circuit, called, *identity = callee.expect("offered")
        assert called in waiting, f"{called} was offered but not dialled"
        call = waiting.pop(called)
        expected = [call.calling.lstrip("?"), str(call.far_category or call.category)]
        assert identity == expected, f"{identity} for {call}"
        call.far_circuit = int(circuit)


def answer(calls: list[Call]) -> None:
    for call in calls:
        call.callee.send("answer", call.far_circuit)
    for call in calls:
        call.caller.expect("accepted", call.circuit)
        call.caller.expect("answered", call.circuit)


def talk(calls: list[Call]) -> None:
    """Each end must hear, bit for bit, the audio of the other end of its own call."""
    for number, call in enumerate(calls):
        for side, (peer, circuit) in enumerate(call.ends()):
            peer.send("talk", circuit, 2 * number + 1 + side)
    for number, call in enumerate(calls):
        for side, (peer, circuit) in enumerate(call.ends()):
            mark = peer.expect("heard", circuit)
            assert mark == [str(2 * number + 2 - side)], f"{call} is joined to {mark}"


def check_unbroken(calls: list[Call], since: float) -> None:
    """Each end has heard the other, bit for bit, from that time on the monotonic clock until now."""
    octets = (time.monotonic() - since - AUDIO_LAG) * OCTETS_A_SECOND
    ends = [end for call in calls for end in call.ends()]
    for peer, circuit in ends:
        peer.send("breaks", circuit)
    for peer, circuit in ends:
        breaks, run = map(int, peer.expect("breaks", circuit))
        assert breaks == 0 and run >= octets, f"{peer.log}: circuit {circuit}: {breaks} breaks, then {run}"


def connect(calls: list[Call]) -> list[Call]:
    offer(calls)
    answer(calls)
    talk(calls)
    return calls


def clear(calls: list[Call], *, by_caller: bool = False) -> None:
    """The caller and the called party take turns to hang up first, unless the caller always does."""
    ends = [call.ends()[:: 1 if by_caller or number % 2 == 0 else -1] for number, call in enumerate(calls)]
    for (peer, circuit), _ in ends:
        peer.send("clear", circuit, NORMAL)
    for _, (peer, circuit) in ends:
        cause = peer.expect("cleared", circuit)
        assert cause == [str(NORMAL)], f"{peer.log}: cause {cause} on circuit {circuit}"
    expect_idle(calls)


def refuse(calls: list[Call], cause: int, arrives_as: int | None = None) -> None:
    offer(calls)
    for call in calls:
        call.callee.send("clear", call.far_circuit, cause)
    for call in calls:
        found = call.caller.expect("cleared", call.circuit)
        assert found == [str(arrives_as or cause)], f"cause {cause} came as {found}: {call}"
    expect_idle(calls)


def expect_idle(calls: list[Call]) -> None:
    for call in calls:
        for peer, circuit in call.ends():
            peer.expect("idle", circuit)
