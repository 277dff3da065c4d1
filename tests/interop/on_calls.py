"""Calls between openr2, on span 1, and libss7, on span 6, through one gateway or two."""

import time
from pathlib import Path
from subprocess import CalledProcessError
from typing import ClassVar

from calls import (
    BUSY,
    NORMAL,
    ORDINARY,
    PRIORITY,
    UNALLOCATED,
    Call,
    check_unbroken,
    clear,
    connect,
    expect_idle,
    numbered,
    refuse,
)
from configs import ALL, card, link, r2_route, software_span, ss7_route, through_stp
from harness import CIRCUITS, Gateway, Lab, Peer, Process, configure_dahdi, cut_cable, sctp_capture

FIRST, SECOND, LIBSS7 = 2000, 2001, 3000  # point codes
TO_R2, TO_ISUP = "4", "2"  # prefixes
CONGESTION = 34

R2_SIDE = [card("r2", 2), r2_route("r2", TO_R2)]
ISUP_SIDE = [card("isup", 5), link("isup", LIBSS7), ss7_route("isup", "isup", LIBSS7, TO_ISUP)]


class Trunks(Lab):
    r2: Peer
    ss7: Peer

    def start_peers(self, adjacent: int, *variants: str, link: str = "mtp2") -> None:
        """The link must align, and the gateway must reset every circuit."""
        self.r2 = self.openr2(1, *variants)
        self.ss7 = self.libss7(6, LIBSS7, adjacent, link)
        self.ss7.expect("up")
        self.ss7.expect_each("reset")
        self.r2.expect_each("unblocked")
        self.idle()

    def idle(self) -> None:
        self.settle(self.r2, self.ss7)

    def from_r2(self, circuits: list[int] = CIRCUITS) -> list[Call]:
        return numbered(self.r2, self.ss7, TO_ISUP, circuits)

    def from_isup(self, circuits: list[int] = CIRCUITS) -> list[Call]:
        return numbered(self.ss7, self.r2, TO_R2, circuits)

    def carry(self, circuits: list[int] = CIRCUITS) -> None:
        for calls in [self.from_r2(circuits), self.from_isup(circuits)]:
            clear(connect(calls))
            self.idle()

    def carry_refusals(self) -> None:
        for calls in [self.from_r2, self.from_isup]:
            refuse(calls([1]), BUSY)
            refuse(calls([2]), UNALLOCATED)
            self.idle()


class OneGateway(Trunks):
    def start(self, r2: str = "", link: str = "mtp2") -> Gateway:
        routes = [card("r2", 2), r2_route("r2", TO_R2, r2), *ISUP_SIDE]
        gateway = self.gateway("transit", FIRST, *routes, link=link)
        self.start_peers(FIRST, link=link)
        return gateway

    def test_30_calls_each_way_then_busy_and_unallocated(self) -> None:
        self.start()
        self.carry()
        self.carry_refusals()

    def test_30_calls_outlast_a_restart_and_kill_9_with_their_audio_unbroken(self) -> None:
        gateway = self.start()
        calls = connect(self.from_r2(CIRCUITS[:15]))
        taken = [call.far_circuit for call in calls]
        calls += connect(self.from_isup([circuit for circuit in CIRCUITS if circuit not in taken]))
        since = time.monotonic()

        def check(*expected: str) -> None:
            time.sleep(1)
            gateway.wait_for("alarms", lambda rows: not rows)
            self.assertEqual([row["stage"] for row in gateway.rows("calls")], ["answered"] * 30)
            for peer in (self.r2, self.ss7):
                self.assertEqual({event[0] for event in peer.forget()} - {*expected}, set(), peer.log)
            check_unbroken(calls, since)

        self.r2.forget()
        self.ss7.forget()
        # This successor has opened the channels by the time that it fails.
        good = gateway.config.read_text()
        gateway.config.write_text(good.replace(f'cics = "{ALL}"', 'cics = "101-130"'))
        self.assertRaises(CalledProcessError, gateway.command, "restart")
        gateway.wait_for_log("is gone from the configuration")
        gateway.config.write_text(good)
        self.assertEqual(gateway.rows("restart")[0]["calls"], 30)
        check()
        # The link is the gateway's own work, so it fails and aligns again.
        gateway.crash(outage=2)
        check("down", "up")
        gateway.command("restart")
        check()
        clear(calls[:15])
        # Since its link failed, libss7 would answer the SUS of a clear-back with a reset.
        clear(calls[15:], by_caller=True)
        self.idle()
        records = [(row["cause"], row["cut_short"]) for row in gateway.rows("records")]
        self.assertEqual(records, [(NORMAL, False)] * 30)
        self.carry([1, 31])

    def test_inr_and_inf_both_ways_on_a_dchan_link(self) -> None:
        self.start('calling_number = "on-request"', link="dchan")
        # libss7 asks by INR, which becomes A-5; then openr2 asks by A-5, which becomes INR.
        clear(connect(self.from_r2([1, 2])))
        self.idle()
        calls = self.from_isup([1, 2])
        for call in calls:
            call.calling = f"?{call.calling}"
        clear(connect(calls))
        self.idle()

    def test_reset_and_blocking_by_libss7_and_by_the_gateway(self) -> None:
        gateway = self.start()
        calls = connect(self.from_isup([3, 4, 20]))
        self.ss7.send("group-reset", 1, 15)
        self.ss7.expect("acknowledged", 1)
        self.ss7.send("reset", 20)
        expect_idle(calls)
        self.idle()

        self.order(("group-block", 1, 15), ("group-block", 17, 30), ("block", 31))
        (call,) = self.from_r2([1])
        call.dial()
        self.assertEqual(self.r2.expect("cleared", 1), [str(CONGESTION)])
        self.r2.expect("idle", 1)
        self.order(("unblock", 31))
        calls = connect(self.from_r2([2]))
        self.assertEqual(calls[0].far_circuit, 31)
        clear(calls)
        self.order(("group-unblock", 1, 15), ("group-unblock", 17, 30))
        self.idle()

        for command, event in [("block", "blocked"), ("unblock", "unblocked"), ("reset", "reset")]:
            gateway.command(command, "isup/1-15,20")
            self.ss7.expect_each(event, [*range(1, 16), 20])
        self.idle()

    def order(self, *orders: tuple[object, ...]) -> None:
        for order in orders:
            self.ss7.send(*order)
            self.ss7.expect("acknowledged", order[1])

    def test_circuits_and_speech_outlast_a_forced_dahdi_cfg(self) -> None:
        gateway = self.start()
        configure_dahdi(gateway.command("check", "--dahdi"), "-f")
        self.idle()
        self.carry([1, 17, 31])

    def test_a_cut_line_clears_its_calls_and_returns(self) -> None:
        gateway = self.start()
        calls = connect(self.from_isup([1, 2, 17]))
        cut_cable(1)
        gateway.wait_for_log("loss-of-signal")
        for call in calls:
            self.ss7.expect("idle", call.circuit)
        cut_cable(None)
        self.r2.expect_each("idle", [call.far_circuit for call in calls])
        self.idle()

        calls = connect(self.from_r2([1, 2, 17]))
        cut_cable(6)
        self.ss7.expect("down")
        self.r2.expect_each("idle", [call.circuit for call in calls])
        cut_cable(None)
        self.ss7.expect("up")
        self.ss7.expect_each("idle", [call.far_circuit for call in calls])
        self.idle()
        self.carry([1, 17])


class Variants(Trunks):
    """Each national profile against openr2's variant, all on one span."""

    VARIANTS: ClassVar = {
        "uruguay": "itu",
        "itu": "itu",
        "argentina": "ar",
        "brazil": "br",
        "colombia": "co",
        "venezuela": "ve",
        "mexico": "mx",
    }

    def test_calls_and_refusals_both_ways(self) -> None:
        count = len(self.VARIANTS)
        shares = {profile: CIRCUITS[turn::count] for turn, profile in enumerate(self.VARIANTS)}
        prefixes = {profile: f"{TO_R2}{turn}" for turn, profile in enumerate(self.VARIANTS)}
        routes = [
            r2_route(profile, prefixes[profile], f'profile = "{profile}"', ",".join(map(str, share)))
            for profile, share in shares.items()
        ]
        self.gateway("transit", FIRST, card("r2", 2), *routes, *ISUP_SIDE)
        self.start_peers(FIRST, *self.VARIANTS.values())
        for inward in [True, False]:
            calls: list[Call] = []
            for profile, share in shares.items():
                ends = (self.r2, self.ss7, TO_ISUP) if inward else (self.ss7, self.r2, prefixes[profile])
                calls += numbered(*ends, share[:2])
                calls[-2].category, calls[-1].category = ORDINARY, PRIORITY
            # In Mexico II-2 is an ordinary subscriber; openr2 keeps the ITU's name for it.
            others, mexican = calls[:-2], calls[-2:]
            for call in mexican:
                call.category, call.far_category = (PRIORITY, ORDINARY) if inward else (ORDINARY, PRIORITY)
            clear(connect(calls))
            self.idle()
            # openr2 sends Colombia's busy signal, B-2, but takes it for an acceptance on receipt.
            refuse([c for c in calls if not (inward and c.circuit in shares["colombia"])], BUSY)
            self.idle()
            refuse(others, UNALLOCATED)
            # And B-2 is both busy and unallocated.
            refuse(mexican, UNALLOCATED, arrives_as=BUSY)
            self.idle()


class TwoGateways(Trunks):
    """Each is the other's neighbour, on a trunk named `middle`."""

    def start(self, signalling: str, first: list[str], second: list[str]) -> None:
        self.gateway("first", FIRST, *R2_SIDE, *first, ss7_route("middle", signalling, SECOND, TO_ISUP))
        self.gateway("second", SECOND, *ISUP_SIDE, *second, ss7_route("middle", signalling, FIRST, TO_R2))
        self.start_peers(SECOND)

    def test_tup_on_cards_30_calls_each_way_then_busy_and_unallocated(self) -> None:
        first = [card("middle", 3), link("middle", SECOND)]
        self.start("tup", first, [card("middle", 4), link("middle", FIRST)])
        self.carry()
        self.carry_refusals()

    def test_tup_on_a_software_span_joins_speech_to_the_cards(self) -> None:
        first = [software_span("middle", 42001, 42002), link("middle", SECOND)]
        self.start("tup", first, [software_span("middle", 42002, 42001), link("middle", FIRST)])
        self.carry([1, 15, 17, 31])

    def test_isup_through_osmo_stp_before_and_after_it_restarts(self) -> None:
        self.stack.enter_context(sctp_capture(Path("stp.pcap")))
        stp = self.start_stp()
        first = [card("middle", 3), through_stp(2906, 1, SECOND)]
        self.start("isup", first, [card("middle", 4), through_stp(2907, 2, FIRST)])
        self.carry(CIRCUITS[::4])
        calls = connect(self.from_r2([1, 2]))
        stp.stop()
        for gateway in self.gateways:
            gateway.wait_for_log("is inaccessible")
        self.start_stp()
        for gateway in self.gateways:
            gateway.wait_for("alarms", lambda rows: not rows)
        clear(calls)
        self.idle()
        self.cut_the_middle()
        self.carry([1, 31])

    def cut_the_middle(self) -> None:
        """Signalling goes on through the STP, so each end blocks the circuits toward the other."""
        calls = connect(self.from_isup([1, 2]))
        cut_cable(3)
        expect_idle(calls)
        for gateway in self.gateways:
            gateway.wait_for("circuits", lambda rows: sum(r["remote"]["hardware"] for r in rows) == 30)
        cut_cable(None)
        self.idle()

    def start_stp(self) -> Process:
        config = Path(__file__).with_name("osmo-stp.cfg")
        stp = Process(self.folder / "osmo-stp.log", ["osmo-stp", "-c", str(config)])
        self.stack.callback(stp.stop)
        return stp
