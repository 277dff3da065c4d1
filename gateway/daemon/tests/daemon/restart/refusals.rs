//! A successor that is no good costs nothing.

use super::*;

/// The messages `Hello` and `Waiting`, after which the gateway freezes.
const UP_TO_THE_FREEZE: &str = r"printf '\1\3\0\0\0\0\0\0\0\0\1x\1\1\0\0\0\0\0\0\0\1' >&0";

/// A program that claims to know the hand-over, and then does this.
pub(super) fn install_impostor(gateway: &Gateway, act: &str) {
    install_script(
        gateway,
        &format!("[ $1 = run ] || {{ echo 1; exit; }}\necho $$ >impostor\n{act}"),
    );
}

/// The same process carries on, and can still be restarted and killed with its call.
#[track_caller]
fn carries_on(mut transit: Transit) {
    let gateway = &mut transit.gateway;
    assert_eq!(serving(gateway).as_raw() as u32, gateway.process.0.id());
    assert!(!gateway.site.path().join("state/checkpoint.new").exists());
    transit.west.connect(held(IN_EAST));
    gateway.process.signal(Signal::SIGKILL);
    assert!(!gateway.process.ends_well());
    gateway.restart();
    transit.west.await_free(28);
    gateway.await_free("east", 28);
    gateway.ask("restart");
    clears_normally(&transit, 2);
}

#[test]
fn a_program_that_is_missing_old_or_broken_is_refused() {
    let transit = installed("");
    let gateway = &transit.gateway;
    install(gateway, "nowhere");
    gateway.refuses("restart", 1, "No such file");
    for (script, reason) in [
        ("exit 2", "cannot take calls over from this release"),
        ("echo 2", "cannot take calls over from this release"),
        ("kill -SEGV $$", "does not run (signal: 11"),
    ] {
        install_script(gateway, &format!("ulimit -c 0; {script}"));
        gateway.refuses("restart", 1, reason);
    }
    install_script(gateway, "exec /bin/sleep 60");
    gateway.refuses("restart --timeout 200ms", 1, "did not start in 0.2 s");
    carries_on(transit);
}

#[test]
fn a_successor_that_ends_or_hangs_before_or_after_the_freeze_is_killed() {
    let transit = installed("");
    let gateway = &transit.gateway;
    let read_the_state = format!("{UP_TO_THE_FREEZE}; /usr/bin/head -c 300 >/dev/null");
    for (act, reason) in [
        ("exit 7", "has ended (exit status: 7)"),
        ("exec /bin/sleep 60", "did not load the configuration"),
        ("echo 'no message' >&0; exec /bin/sleep 60", "not of version 1"),
        (&format!("{read_the_state}; kill -9 $$"), "has ended (signal: 9"),
        (&format!("{read_the_state}; exec /bin/sleep 60"), "did not take the calls over"),
    ] {
        install_impostor(gateway, act);
        gateway.refuses("restart --timeout 2s", 1, reason);
        let id = fs::read_to_string(gateway.site.path().join("impostor")).unwrap();
        process::await_death(Pid::from_raw(id.trim().parse().unwrap()));
        assert!(transit.west.call(brief(IN_EAST)).answered.is_some());
    }
    carries_on(transit);
}

#[test]
fn a_file_that_is_wrong_or_would_lose_a_call_is_refused_with_the_successors_reason() {
    let transit = installed("exchange.name = 'centro'\n");
    let gateway = &transit.gateway;
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let (name, taken) = ("exchange.name = 'centro'", taken.local_addr().unwrap());
    let relation = format!(
        "m3ua.north = {{ role = 'server', transport = 'tcp', local = '{taken}', remote = '127.0.0.1', reaches = 4000 }}"
    );
    let good = gateway.site.path().join("good.toml");
    fs::copy(gateway.site.path().join("enlace.toml"), good).unwrap();
    for (old, new, status, reason) in [
        (name, "exchange.nmae = 'centro'", 2, "nmae"),
        (name, "exchange.state_dir = 'other'", 1, "`state_dir` changes only with a stop"),
        (name, &format!("console.listen = '{taken}'"), 1, "cannot open the console"),
        (name, &relation, 1, "cannot bind"),
        ("routes.west", "routes.oeste", 1, "is gone from the configuration"),
    ] {
        gateway.edit(old, new);
        gateway.refuses("restart --config good.toml", status, reason);
        gateway.edit(new, old);
    }
    carries_on(transit);
}
