//! Two gateways on loopback, of which one stands by. `tests/failover` has the floating address.

use std::{
    fs,
    io::{Read, Write},
    net::{SocketAddr, TcpListener, TcpStream},
    os::unix::net::UnixDatagram,
};

use enlace_common::Category;
use nix::sys::signal::Signal;
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, PATIENCE, Process, enlace, site, until},
    console::get,
    records::column,
    towns::{IN_EAST, SERVED, Town, Transit, brief, from_an_agency, held},
};

const SECRET: &str = "a-secret-of-thirty-two-characters";

fn machines() -> [SocketAddr; 2] {
    let held = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").expect("a port"));
    held.each_ref().map(|listener| listener.local_addr().expect("a port"))
}

fn section([own, other]: [SocketAddr; 2]) -> String {
    format!("standby = {{ machines = ['{own}', '{other}'], secret = '{SECRET}' }}\n")
}

fn stand_by(configuration: &str) -> Gateway {
    let site = site(configuration);
    let mut process = Process::spawn(&mut enlace(site.path(), &["run", "--standby"]));
    let mut gateway = Gateway { log: process.errors(), process, site };
    gateway.await_log("is standing by");
    gateway
}

impl Gateway {
    fn come_back_as_standby(&mut self) {
        self.process = Process::spawn(&mut self.command("run --standby"));
        self.log = self.process.errors();
        self.await_log("is standing by");
    }

    fn die(&mut self) {
        self.process.signal(Signal::SIGKILL);
        assert!(!self.process.ends_well());
    }

    #[track_caller]
    fn await_copy(&self, calls: usize) {
        until("the copy", || {
            let pair = &self.status()["pair"];
            (pair["calls_copied"] == calls && pair["peer_role"] == "active").then_some(())
        });
    }
}

struct Pair {
    a: Gateway,
    b: Gateway,
    west: Town,
    east: Town,
}

impl Pair {
    fn start(more: &str) -> Self {
        let [one, other] = machines();
        let Transit { gateway: a, west, east } = Transit::start(&(section([one, other]) + more));
        let text = fs::read_to_string(a.site.path().join("enlace.toml")).expect("the file");
        let b = stand_by(&text.replace(&section([one, other]), &section([other, one])));
        b.await_copy(0);
        Self { a, b, west, east }
    }

    /// Waits until both databases have so many rows, all ended and alike but for their runs' numbers.
    #[track_caller]
    fn await_alike(&self, words: &str, count: usize) -> Vec<Value> {
        let rows = |gateway: &Gateway| {
            let mut rows = gateway.json(words);
            rows.iter_mut().for_each(|row| row["run"] = Value::Null);
            rows.sort_by_key(|row| (row["started_at"].to_string(), row["id"].as_u64()));
            rows
        };
        let is_up = |row: &Value| row["released_at"].is_null() && row["cut_short"] == false;
        until("the records to agree", || {
            Some(rows(&self.a))
                .filter(|it| it.len() == count && !it.iter().any(is_up) && *it == rows(&self.b))
        })
    }
}

#[test]
fn a_standby_takes_over_the_calls_and_orders_of_one_that_died_which_then_catches_up() {
    let mut pair = Pair::start("");
    let Pair { a, b, west, east } = &mut pair;
    west.call(from_an_agency(IN_EAST));
    west.connect(held(SERVED).category(Category::AGENCY));
    west.connect(held(IN_EAST));
    for order in ["block east/30", "gap 29 --all", &format!("mcid {SERVED}")] {
        a.ask(order);
    }
    b.await_copy(2);
    let orders = |it: &Gateway| {
        ["blocks", "gaps"].map(|name| fs::read(it.site.path().join("state").join(name)).ok())
    };
    until("the orders", || (orders(a) == orders(b)).then_some(()));
    b.refuses("block east/1", 1, "this machine stands by");
    a.die();

    assert_eq!(b.ask("takeover"), "This machine is active: 2 calls taken back, 0 lost.\n");
    assert_eq!(b.ask("takeover"), "This machine is active already.\n");
    b.await_free("west", 28);
    b.await_free("east", 27);
    west.await_free(28);
    assert_eq!((west.calls().len(), east.calls().len()), (2, 2));
    assert_eq!(column(&b.json("gaps"), "prefix"), json!(["29"]));
    west.call(brief(IN_EAST));
    west.release_all();
    b.await_output("alarms", "standby-behind");

    a.come_back_as_standby();
    a.await_copy(0);
    assert!(!a.site.path().join("state/checkpoint").exists());
    let rows = pair.await_alike("records", 4);
    assert!(rows.iter().all(|row| row["released_by"] == "calling"), "{rows:?}");
    pair.await_alike("records --tickets", 2);
    pair.await_alike("records --listings", 1);
    until("the alarm to clear", || (!pair.b.ask("alarms").contains("standby")).then_some(()));
}

#[test]
fn an_active_machine_yields_to_a_takeover_there_and_back_and_the_meters_keep_their_beat() {
    let mut pair = Pair::start("");
    for gateway in [&pair.a, &pair.b] {
        gateway.edit("interval = \"1h\"", "interval = \"300ms\"");
        assert!(gateway.ask("reload").contains("tariffs: 1 changed"));
    }
    let Pair { a, b, west, .. } = &mut pair;
    let (mut active, mut standby) = (a, b);
    for calls in 1..=3 {
        west.connect(held(IN_EAST).category(Category::PAYPHONE));
        assert_eq!(standby.json("takeover")[0]["calls_resumed"], calls);
        assert_eq!([active.ask("role"), standby.ask("role")], ["standby\n", "active\n"]);
        active.await_log("has stepped down, as the other machine is taking over");
        (active, standby) = (standby, active);
        ["west", "east"].into_iter().for_each(|route| active.await_free(route, 30 - calls));
        west.await_free(30 - calls);
    }
    west.release_all();
    for row in pair.await_alike("records", 3) {
        let due = 2 + row["duration_ms"].as_u64().unwrap() / 300;
        assert!(row["pulses"].as_u64().unwrap().abs_diff(due) <= 1, "{row}");
        assert_eq!(row["released_by"], "calling");
    }
}

#[test]
fn a_machine_that_steps_down_signals_nothing_and_can_take_its_own_calls_again() {
    let Pair { a, mut b, west, east: _east } = Pair::start("");
    west.connect(held(IN_EAST));
    a.ask("drain");
    assert!(b.terminate());
    for _ in 0..2 {
        assert_eq!(a.ask("step-down"), "This machine stands by.\n");
    }
    assert_eq!((&a.status()["state"], west.calls().len()), (&json!("standby"), 1));
    b.come_back_as_standby();
    until("the copy", || (b.status()["pair"]["calls_copied"] == 1).then_some(()));
    until("the drain", || b.site.path().join("state/drained").exists().then_some(()));
    a.ask("takeover --keep-stale-calls");
    assert_eq!([&a.status()["state"], &a.status()["calls"]], [&json!("drained"), &json!(1)]);
}

#[test]
fn a_standby_that_is_stuck_delays_no_call_and_is_seen_to_be_behind() {
    let pair = Pair::start("console.listen = '127.0.0.1:0'");
    let Pair { a, b, west, .. } = &pair;
    b.process.signal(Signal::SIGSTOP);
    west.call_many(60);
    west.connect(held(IN_EAST));
    a.await_output("alarms", "its calls are out of date");
    assert!(a.status()["pair"]["calls_behind_ms"].as_u64() > Some(2000));
    let metrics = get(a.status()["console"].as_str().unwrap(), "/metrics", &[]).1;
    assert!(metrics.contains("enlace_pair_active 1"), "{metrics}");
    assert!(metrics.contains("enlace_standby_behind_seconds{what=\"calls\"}"));
    b.process.signal(Signal::SIGCONT);
    b.await_copy(1);
    west.release_all();
    pair.await_alike("records", 61);
}

#[test]
fn a_call_that_ended_while_the_standby_was_behind_keeps_the_record_of_its_true_end() {
    let mut pair = Pair::start("");
    let Pair { a, b, west, .. } = &mut pair;
    west.connect(held(IN_EAST));
    b.await_copy(1);
    b.process.signal(Signal::SIGSTOP);
    a.await_output("alarms", "its calls are out of date");
    west.release_all();
    let truth = until("the record", || a.json("records").pop().filter(|it| it["cause"].is_u64()));
    a.die();
    b.process.signal(Signal::SIGCONT);
    assert_eq!(b.json("takeover --keep-stale-calls")[0]["calls_resumed"], 1);
    b.await_free("west", 30);
    until("its own record", || b.json("records").pop().filter(|it| it["cause"].is_u64()));
    a.come_back_as_standby();
    assert_eq!(pair.await_alike("records", 1)[0]["released_at"], truth["released_at"]);
}

#[test]
fn a_restart_of_either_machine_moves_nothing_and_the_standby_goes_on_following() {
    let Pair { a, b, west, east: _east } = Pair::start("");
    west.connect(held(IN_EAST));
    a.ask("restart");
    west.connect(held(IN_EAST));
    b.await_copy(2);
    b.edit("length = 8", "length = 80");
    b.refuses("restart", 2, "dial_plan[0].length");
    b.edit("length = 80", "length = 8");
    b.ask("restart");
    b.await_copy(2);
    assert_eq!([a.ask("role"), b.ask("role")], ["active\n", "standby\n"]);
    assert_eq!(b.json("takeover")[0]["calls_resumed"], 2);
    a.await_copy(2);
}

#[test]
fn a_plain_start_beside_an_active_machine_stands_by() {
    let Pair { a, mut b, .. } = Pair::start("");
    assert!(b.terminate());
    b.process = Process::spawn(&mut b.command("run"));
    b.process.errors().after("is standing by");
    b.await_copy(0);
    assert_eq!([a.ask("role"), b.ask("role")], ["active\n", "standby\n"]);
}

#[test]
fn a_wrong_secret_is_named_at_both_ends_and_garbage_is_turned_away() {
    let [one, other] = machines();
    let mut a = Gateway::run(&format!("exchange.point_code = 1\n{}", section([one, other])));
    let wrong = section([other, one]).replace("a-secret", "b-secret");
    let mut b = stand_by(&format!("exchange.point_code = 1\n{wrong}"));
    for gateway in [&mut a, &mut b] {
        gateway.await_log("different secrets");
        gateway.await_output("alarms", "different secrets");
    }
    for garbage in
        [&b"GET / HTTP/1.1\r\n\r\n"[..], b"enlace pair 001\n\xff\xff", b"enlace pair 002\n"]
    {
        let mut stranger = TcpStream::connect(one).unwrap();
        stranger.write_all(garbage).unwrap();
        let mut answer = Vec::new();
        drop(stranger.read_to_end(&mut answer));
        assert!(b"enlace pair 001\n".starts_with(&answer));
    }
    b.edit("b-secret", "a-secret");
    assert!(b.ask("reload").contains("[standby] changes at the next start"));
    b.ask("restart");
    b.await_copy(0);
}

#[test]
fn a_standby_without_the_floating_address_refuses_to_take_over_and_answers_systemd() {
    let section = section(machines()).replace(" }", ", floating = '192.0.2.10' }");
    let site = site(&format!("exchange.point_code = 1\nconsole.listen = '127.0.0.1:0'\n{section}"));
    let manager = UnixDatagram::bind(site.path().join("notify")).unwrap();
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut command = enlace(site.path(), &["run"]);
    command.env("NOTIFY_SOCKET", site.path().join("notify")).env("WATCHDOG_USEC", "400000");
    let mut process = Process::spawn(&mut command);
    let mut gateway = Gateway { log: process.errors(), process, site };
    for text in ["READY=1", "WATCHDOG=1", "WATCHDOG=1"] {
        let mut buffer = [0; 256];
        while !manager.recv(&mut buffer).map(|n| buffer[..n].starts_with(text.as_bytes())).unwrap()
        {
        }
    }
    drop(manager);
    let console = gateway.await_log("the console is at ");
    assert!(get(&console, "/metrics", &[]).1.contains("enlace_pair_active 0"));
    assert_eq!(get(&console, "/healthz", &[]).0, 503);
    gateway.refuses("takeover", 1, "does not have the floating address");
    gateway.process.signal(Signal::SIGHUP);
    gateway.await_log("is reloaded");

    let _watcher = Process::spawn(&mut gateway.command("watch unfit"));
    let file = gateway.site.path().join("unfit");
    let await_verdict =
        |it| until("the verdict", || fs::read(&file).ok().filter(|text| text == it));
    await_verdict(b"0\n");
    assert!(gateway.terminate());
    await_verdict(b"1\n");
}

#[test]
fn a_pair_must_be_configured_and_its_keys_are_checked() {
    let gateway = Gateway::run("exchange.point_code = 1\n");
    gateway.refuses("takeover", 2, "no [standby]");
    gateway.refuses("run --standby", 2, "[standby]");
    gateway.edit("", &section(machines()).replace(SECRET, "short"));
    gateway.refuses("check", 2, "standby.secret: the secret needs 32");
    gateway.edit("secret = 'short'", "secret_file = 'secret'");
    gateway.refuses("check", 2, "standby.secret_file: cannot read");
    fs::write(gateway.site.path().join("secret"), format!("{SECRET}\n")).unwrap();
    gateway.refuses("check", 0, "has no `floating`");
    gateway.edit("secret_file", "floating = '192.0.2.10', secret_file");
    gateway
        .edit("", "spans.one = { driver = 'satop', local = '0.0.0.0:1', remote = '127.0.0.1:2' }");
    gateway.refuses("check", 0, "span `one` does not have this address");
}
