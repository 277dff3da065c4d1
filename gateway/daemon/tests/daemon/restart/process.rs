//! Whoever started the gateway can still signal it, and learns how it ends.

use std::os::unix::{net::UnixDatagram, process::ExitStatusExt};

use nix::sys::signal::kill;

use super::*;
use crate::binary::{PATIENCE, site};

/// The state and the parent of a process.
fn stat(process: Pid) -> Option<(String, u32)> {
    let text = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let mut fields = text.rsplit_once(") ")?.1.split(' ');
    Some((fields.next()?.into(), fields.next()?.parse().ok()?))
}

#[track_caller]
pub(super) fn await_death(process: Pid) {
    until("a death", || stat(process).is_none_or(|(state, _)| state == "Z").then_some(()));
}

#[test]
fn the_first_process_passes_signals_on_and_no_chain_grows() {
    let mut transit = Transit::start_with("", &[("ENLACE_EXCHANGE__SHUTDOWN_WAIT", "1h")]);
    let Transit { gateway, west, .. } = &mut transit;
    west.connect(held(IN_EAST));
    let first = gateway.process.0.id();
    for _ in 0..3 {
        gateway.ask("restart");
        until("adoption", || (stat(serving(gateway))?.1 == first).then_some(()));
    }
    let open = fs::read_dir(format!("/proc/{first}/fd")).unwrap().flatten();
    let open: Vec<_> = open.filter_map(|entry| fs::read_link(entry.path()).ok()).collect();
    assert!(!open.iter().any(|it| it.starts_with(gateway.site.path())), "{open:?}");
    gateway.process.signal(Signal::SIGHUP);
    gateway.await_log("is reloaded");
    gateway.process.signal(Signal::SIGTERM);
    gateway.await_log("for 1 call");
    gateway.refuses("restart", 1, "stopping");
    west.release_all();
    assert!(gateway.process.ends_well());
    assert!(!gateway.site.path().join("state/enlace.pid").exists());
    assert_eq!(column(&gateway.json("records"), "released_by"), json!(["calling"]));
}

#[test]
fn to_kill_either_process_is_a_crash_from_which_the_calls_come_back() {
    let mut transit = Transit::start("");
    for calls in 1..=2 {
        let Transit { gateway, west, .. } = &mut transit;
        west.connect(held(IN_EAST));
        (0..calls).for_each(|_| drop(gateway.ask("restart")));
        match calls {
            1 => gateway.process.signal(Signal::SIGKILL),
            _ => kill(serving(gateway), Signal::SIGKILL).unwrap(),
        }
        let ending = until("the end", || gateway.process.0.try_wait().unwrap());
        assert_eq!(ending.signal(), Some(Signal::SIGKILL as i32));
        gateway.restart();
        assert_eq!(gateway.status()["calls_resumed"], calls);
        west.await_free(30 - calls);
        gateway.await_free("east", 30 - calls);
    }
    clears_normally(&transit, 2);
}

#[test]
fn a_stop_calls_a_restart_off() {
    let Transit { mut gateway, west, east: _east } = installed("");
    refusals::install_impostor(&gateway, "echo loading >&2; exec /bin/sleep 60");
    let mut client = Process::spawn(&mut gateway.command("restart --timeout 1h"));
    gateway.await_log("loading");
    assert!(gateway.terminate() && !client.ends_well());
    client.errors().after("told to stop");
    assert_eq!(west.ended().cause, Some(Cause(41)));
}

#[test]
fn systemd_is_told_of_the_new_main_process_which_feeds_the_watchdog() {
    /// The successor is nobody's child here.
    struct Orphan(Pid);
    impl Drop for Orphan {
        fn drop(&mut self) {
            kill(self.0, Signal::SIGKILL).unwrap_or_default();
        }
    }

    let site = site("exchange.point_code = 2000");
    let path = site.path().join("notify");
    let manager = UnixDatagram::bind(&path).unwrap();
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "WATCHDOG_PID=$$ exec \"$0\" run", ENLACE]).env_clear();
    shell.current_dir(site.path()).env("NOTIFY_SOCKET", &path).env("WATCHDOG_USEC", "400000");
    let mut process = Process::spawn(&mut shell);
    let mut gateway = Gateway { log: process.errors(), process, site };
    let next = |key: &str| loop {
        let mut buffer = [0; 256];
        let count = manager.recv(&mut buffer).unwrap();
        if let Some(value) = String::from_utf8_lossy(&buffer[..count]).strip_prefix(key) {
            return value.trim().to_owned();
        }
    };
    next("READY=");
    let mut client = Process::spawn(&mut gateway.command("restart"));
    let successor = Orphan(Pid::from_raw(next("MAINPID=").parse().unwrap()));
    next("READY=");
    assert!(client.ends_well() && gateway.process.ends_well());
    assert_eq!(serving(&gateway), successor.0);
    // The socket holds fewer messages than this, so some come from the successor.
    (0..12).for_each(|_| drop(next("WATCHDOG=")));
    assert_eq!(gateway.status()["state"], "running");
}
