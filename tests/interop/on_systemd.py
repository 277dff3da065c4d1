"""The Debian package, commissioned as the manual says, under systemd and udev."""

import json
import os
import shlex
import subprocess
import time
import unittest
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from configs import ALL, card, dial
from harness import until

DEVICES = Path("/sys/bus/dahdi_devices/devices")
CONFIG = Path("/etc/enlace/enlace.toml")
PACKAGE = Path("enlace.deb").resolve()
WATCHDOG, PAUSE = 15, 2
# Seconds. A boot reads many of the host's files, and the guest's clock runs while it waits for them.
BOOT = 300
# Each would work through the host's files, as in emptying /tmp, or wait for a terminal.
NEEDLESS = ["systemd-tmpfiles-setup.service", "timers.target", "getty.target"]
# The two spans face each other, so their circuits are idle only if both are open and sound.
ROUTES = "".join(
    f'{card(name, number)}[routes.{name}]\nsignalling = "r2"\n'
    f'circuits = [{{ span = "{name}", timeslots = "{ALL}" }}]\n'
    for number, name in enumerate(["salto", "rocha"], 1)
)


class Machine:
    """A boot of the guest's files, with systemd as process 1 of a namespace."""

    def __init__(self, init: int) -> None:
        self.init = init

    def attempt(self, command: str) -> subprocess.CompletedProcess[str]:
        enter = ["nsenter", "--target", str(self.init), "--pid", "--mount", "--root", "--wd"]
        environment = {"PATH": "/usr/sbin:/usr/bin"}
        shell = [*enter, "sh", "-ec", command]
        return subprocess.run(shell, env=environment, capture_output=True, text=True, check=False)

    def run(self, command: str) -> str:
        done = self.attempt(command)
        assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
        return done.stdout.strip()

    def unit(self, name: str) -> str:
        return self.run(f"systemctl show --value --property {name} enlace")

    def status(self) -> Any:
        return json.loads(self.run("enlace status --json"))

    def wait_for_service(self) -> None:
        """A unit of Type=notify is active only once it has said that it is ready."""
        until(lambda: self.unit("ActiveState") == "active", lambda: self.run("journalctl -u enlace"))
        until(lambda: [it["free"] for it in self.status()["routes"]] == [30, 30], lambda: str(self.status()))


@contextmanager
def boot(log: Path) -> Iterator[Machine]:
    # As the kernel leaves them: no span has a number, and the devices are root's.
    Path("/sys/module/dahdi/parameters/auto_assign_spans").write_text("0")
    for span in DEVICES.glob("*/span-*"):
        (span.parent / "unassign_span").write_text("1")
    for device in Path("/dev/dahdi").iterdir():
        if device.is_char_device():
            os.chown(device, 0, 0)
            device.chmod(0o600)
    start = "mount -t tmpfs run /run && exec env -i container=guest /lib/systemd/systemd"
    namespace = ["unshare", "--pid", "--fork", "--kill-child", "--mount-proc", "sh", "-c", start]
    with subprocess.Popen(namespace) as parent:
        try:
            children = Path(f"/proc/{parent.pid}/task/{parent.pid}/children")
            until(lambda: bool(children.read_text()), lambda: "process 1")
            machine = Machine(int(children.read_text()))
            try:
                reached = "systemctl is-active multi-user.target"
                until(lambda: machine.attempt(reached).returncode == 0, lambda: f"the boot: see {log}", BOOT)
                yield machine
            finally:
                log.write_text(machine.attempt("journalctl --boot").stdout)
        finally:
            parent.kill()


class Package(unittest.TestCase):
    def test_it_is_commissioned_and_serves_again_after_a_reboot(self) -> None:
        # The guest has the host's files, but is to start none of the host's services or disks.
        subprocess.run(["mount", "-t", "tmpfs", "units", "/etc/systemd/system"], check=True)
        for unit in NEEDLESS:
            Path("/etc/systemd/system", unit).symlink_to("/dev/null")
        Path("/etc/fstab").write_text("")
        with boot(Path("systemd-commissioning.journal")) as machine:
            self.commission(machine)
            self.runs_as_its_own_user(machine)
            self.reloads(machine)
            self.hands_over(machine)
            self.is_upgraded(machine)
            self.pauses_between_starts_that_fail(machine)
            self.stops(machine)
        with boot(Path("systemd-reboot.journal")) as machine:
            machine.wait_for_service()
            self.runs_as_its_own_user(machine)
            machine.run("dpkg --no-triggers --remove enlace")
            self.assertEqual(machine.unit("ActiveState"), "inactive")
            self.assertTrue(Path("/var/lib/enlace/records.db").exists())

    def commission(self, machine: Machine) -> None:
        """Steps 2 to 5 of docs/commissioning.md."""
        Path("/etc/dahdi/system.conf").unlink()
        machine.run("dahdi_span_assignments auto")
        machine.run("dahdi_span_assignments dumpconfig >/etc/dahdi/assigned-spans.conf")
        machine.run(f"dpkg --no-triggers --install {shlex.quote(str(PACKAGE))}")

        # The packaged file lacks a point code, which no restart would mend.
        self.assertNotEqual(machine.attempt("systemctl start enlace").returncode, 0)
        self.assertEqual([machine.unit("ActiveState"), machine.unit("ExecMainStatus")], ["failed", "2"])

        CONFIG.write_text(CONFIG.read_text().replace("# point_code", "point_code") + ROUTES)
        machine.run("enlace check --dahdi >/etc/dahdi/system.conf; dahdi_cfg")
        machine.run("systemctl enable --now enlace")
        self.assertEqual(machine.status()["state"], "running")
        machine.wait_for_service()

    def runs_as_its_own_user(self, machine: Machine) -> None:
        process = f"/proc/{machine.unit('MainPID')}"
        self.assertEqual(machine.run(f"stat -c %U:%G {process}"), "enlace:enlace")
        self.assertEqual(machine.run("stat -c %G:%a /dev/dahdi/channel"), "enlace:660")
        self.assertEqual(machine.run(f"ls -l {process}/fd | grep -c /dev/dahdi/channel"), "60")
        self.assertIn("-15", machine.run(f"cut -d ' ' -f 19 {process}/task/*/stat").split())
        member = "setpriv --reuid nobody --regid nogroup --groups enlace"
        self.assertIn("point code 2000: running", machine.run(f"{member} enlace status"))

    def reloads(self, machine: Machine) -> None:
        process, good = machine.unit("MainPID"), CONFIG.read_text() + dial("4", "rocha")
        CONFIG.write_text(good + dial("2", "nowhere"))
        self.assertNotEqual(machine.attempt("systemctl reload enlace").returncode, 0)
        CONFIG.write_text(good.replace("[exchange]", '[exchange]\nname = "reloaded"'))
        machine.run("systemctl reload enlace")
        self.assertEqual([machine.status()["name"], machine.unit("MainPID")], ["reloaded", process])

    def is_restarted_only_when_killed(self, machine: Machine) -> None:
        process = machine.unit("MainPID")
        time.sleep(WATCHDOG + 1)
        self.assertEqual(machine.unit("MainPID"), process, "the watchdog was not fed")
        self.assertEqual(machine.unit("NFileDescriptorStore"), "60")
        machine.run(f"kill -9 {process}")
        until(lambda: machine.unit("MainPID") not in ("0", process), lambda: "a restart")
        # It cannot open a channel that systemd holds, so it must have taken those.
        machine.wait_for_service()

    def hands_over(self, machine: Machine) -> None:
        """The new process is the main one: systemd heeds it, and notices its death."""
        restarts, answer = machine.unit("NRestarts"), json.loads(machine.run("enlace restart --json"))
        self.assertEqual(
            [machine.unit("MainPID"), machine.unit("NRestarts")], [str(answer["process"]), restarts]
        )
        self.runs_as_its_own_user(machine)
        self.is_restarted_only_when_killed(machine)

    def is_upgraded(self, machine: Machine) -> None:
        install = f"dpkg --no-triggers --install {shlex.quote(str(PACKAGE))}"
        process, restarts, good = machine.unit("MainPID"), machine.unit("NRestarts"), CONFIG.read_text()
        CONFIG.write_text(good + dial("2", "nowhere"))
        self.assertIn("is not serving", machine.run(install))
        self.assertEqual(machine.unit("MainPID"), process)
        self.assertRegex(machine.run(f"readlink /proc/{process}/exe"), r"/usr/bin/enlace \(deleted\)$")
        CONFIG.write_text(good)
        self.assertIn("is serving as process", machine.run(install))
        self.assertRegex(machine.run(f"readlink /proc/{machine.unit('MainPID')}/exe"), "/usr/bin/enlace$")
        self.assertEqual(machine.unit("NRestarts"), restarts)
        machine.wait_for_service()

    def pauses_between_starts_that_fail(self, machine: Machine) -> None:
        blocks, before = Path("/var/lib/enlace/blocks"), int(machine.unit("NRestarts"))
        blocks.write_text("nonsense")
        began = time.monotonic()
        machine.run(f"kill -9 {machine.unit('MainPID')}")
        until(lambda: int(machine.unit("NRestarts")) >= before + 3, lambda: "three starts")
        self.assertGreater(time.monotonic() - began, 2 * PAUSE)
        blocks.unlink()
        machine.wait_for_service()

    def stops(self, machine: Machine) -> None:
        machine.run("systemctl stop enlace")
        outcome = [machine.unit(name) for name in ("ActiveState", "Result", "ExecMainStatus")]
        self.assertEqual(outcome, ["inactive", "success", "0"])
        self.assertNotIn("In use", machine.run("cat /proc/dahdi/*"))
