"""What an engineer is told when DAHDI is not as the configuration needs it."""

import subprocess
from pathlib import Path

from configs import card, r2_route
from harness import ENLACE, Lab, channels, configure_dahdi

RIGHT = f"cas={channels(2)}:1101\nalaw={channels(2)}"


class Cards(Lab):
    def refused(self, *expected: str, number: int = 2, wrapper: tuple[str, ...] = ()) -> None:
        config = self.write_config("transit", 2000, card("r2", number), r2_route("r2", "4"))
        command = [*wrapper, ENLACE, "run", "--config", str(config)]
        done = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
        self.assertEqual(done.returncode, 1, done.stderr)
        for text in ["span `r2`", *expected]:
            self.assertIn(text, done.stderr)

    def test_each_fault_names_its_place_and_its_remedy(self) -> None:
        configure_dahdi(RIGHT)
        self.refused("DAHDI has no span 9", number=9)

        configure_dahdi("bchan=36")
        self.refused("slot 5", "is set to `bchan`", "`cas=36:1101`")
        configure_dahdi("cas=36:1101\nmulaw=36")
        self.refused("slot 5", "is mu-law", "`alaw=36`")
        configure_dahdi(RIGHT)
        with open("/dev/dahdi/chan/002/005", "rb"):
            self.refused("slot 5", "channel 36 is busy", "stop the other program")

        control = Path("/dev/dahdi/ctl")
        self.stack.callback(control.chmod, control.stat().st_mode)
        control.chmod(0)
        unprivileged = ("setpriv", "--bounding-set", "-dac_override")
        self.refused("no permission to open /dev/dahdi/ctl", "group", wrapper=unprivileged)
        self.stack.callback(control.rename("/dev/dahdi/hidden").rename, control)
        self.refused("/dev/dahdi/ctl does not exist", "modprobe")

    def test_a_span_that_is_taken_away_is_opened_again(self) -> None:
        gateway = self.gateway("transit", 2000, card("r2", 2), r2_route("r2", "4"))
        peer = self.openr2(1)
        peer.expect_each("unblocked")
        self.settle(peer)
        device = Path("/sys/bus/dahdi_devices/devices/dynamic:loc:1")
        (device / "unassign_span").write_text("1")
        gateway.wait_for_log("device-lost")
        gateway.wait_for_log("DAHDI has no span 2")
        (device / "assign_span").write_text("1:2:32")
        configure_dahdi(RIGHT)
        gateway.wait_for_log("cleared")
        self.settle(peer)
