//! The console over HTTP. `tests/console/run` tries the page itself in a browser.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use enlace::config::limits;
use serde_json::{Value, json};

use crate::{
    binary::{Gateway, PATIENCE, enlace, outcome, site, until},
    towns::{IN_EAST, Transit, brief, held},
};

const CONSOLE: &str = "console.listen = 0";
const TOKEN: &str = "correct-horse-battery";

fn address(url: &str) -> &str {
    url.trim_start_matches("http://").trim_end_matches('/')
}

/// The status, or 0 if the connection was closed; and the whole response.
fn request(url: &str, line: &str, headers: &[&str]) -> (u16, String) {
    let mut stream = TcpStream::connect(address(url)).expect("a console");
    stream.set_read_timeout(Some(PATIENCE)).expect("a socket");
    let host = format!("Host: {}", address(url));
    let own_host = headers.iter().all(|header| !header.starts_with("Host")).then_some(&*host);
    let headers: Vec<_> = headers.iter().copied().chain(own_host).collect();
    let (request, mut response) =
        (format!("{line} HTTP/1.1\r\n{}\r\n\r\n", headers.join("\r\n")), String::new());
    stream
        .write_all(request.as_bytes())
        .and_then(|()| stream.read_to_string(&mut response))
        .unwrap_or_default();
    (response.get(9..12).map_or(0, |status| status.parse().expect("a status")), response)
}

pub(crate) fn get(url: &str, path: &str, headers: &[&str]) -> (u16, String) {
    request(url, &format!("GET {path}"), headers)
}

fn get_json(url: &str, path: &str) -> Option<Value> {
    serde_json::from_str(get(url, path, &[]).1.split_once("\r\n\r\n")?.1).ok()
}

fn url(gateway: &Gateway) -> String {
    gateway.status()["console"].as_str().expect("a console").to_owned()
}

#[test]
fn nothing_listens_unless_asked_and_an_outside_address_needs_a_token() {
    assert_eq!(Gateway::run("exchange.point_code = 2000").status()["console"], Value::Null);
    for (keys, problem) in
        [("listen = \"0.0.0.0:9764\"", "`token` is required"), ("token = \"short\"", "at least 16")]
    {
        let site = site(&format!("exchange.point_code = 2000\n[console]\n{keys}"));
        let (status, _, error) = outcome(&mut enlace(site.path(), &["check"]));
        assert!(
            status == 2 && error.contains("enlace.toml:3") && error.contains(problem),
            "{error}"
        );
    }
}

#[test]
fn the_host_the_token_and_the_method_are_checked() {
    let keys =
        format!("exchange.point_code = 2000\n{CONSOLE}\nconsole.hosts = \"Gateway.example\"");
    let gateway = Gateway::run_with(site(&keys), &[("ENLACE_CONSOLE__TOKEN", TOKEN)]);
    let (url, bearer) = (url(&gateway), format!("Authorization: Bearer {TOKEN}"));
    for path in ["/", "/console.js", "/metrics", "/healthz", "/api/state"] {
        assert_eq!(get(&url, path, &[]).0, 401);
        assert_eq!(get(&url, path, &[&bearer[..bearer.len() - 1]]).0, 401);
    }
    // The user is "any", and the password is the token.
    assert_eq!(
        get(&url, "/", &["Authorization: Basic YW55OmNvcnJlY3QtaG9yc2UtYmF0dGVyeQ=="]).0,
        200
    );
    for host in ["localhost:8000", "[::1]", "gateway.EXAMPLE:443"] {
        assert_eq!(get(&url, "/", &[&bearer, &format!("Host: {host}")]).0, 200, "{host}");
    }
    for host in
        ["other.example", "localhost.other.example", "other.example@localhost", "192.0.2.1", ""]
    {
        assert_eq!(get(&url, "/", &[&bearer, &format!("Host: {host}")]).0, 403, "{host}");
    }
    assert_eq!(request(&url, "POST /api/state", &[&bearer]).0, 405);
    assert_eq!(get(&url, "/../enlace.toml", &[&bearer]).0, 404);
    assert!(get(&url, "/", &[&bearer]).1.contains("content-security-policy: default-src 'self'"));
    assert!(!gateway.log.all().contains(TOKEN) && !gateway.ask("status --json").contains(TOKEN));
}

#[test]
fn metrics_count_calls_and_health_follows_the_routes() {
    let transit = Transit::start(CONSOLE);
    let url = url(&transit.gateway);
    transit.west.call_many(2);
    transit.west.call(brief("99999999"));
    transit.await_rest();
    transit.west.connect(held(IN_EAST));
    let (status, metrics) = get(&url, "/metrics", &[]);
    for line in [
        "enlace_calls_total{route=\"west\",direction=\"incoming\"} 4\n",
        "enlace_calls_released_total{route=\"west\",cause=\"16\"} 2\n",
        "enlace_calls_released_total{route=\"west\",cause=\"1\"} 1\n",
        "enlace_seizures_released_total{route=\"east\",cause=\"16\"} 2\n",
        "enlace_calls_overflowed_total{route=\"east\"} 0\n",
        "enlace_answer_ratio{route=\"west\"} 0.75\n",
        "enlace_occupancy_ratio{route=\"east\"} 0.0333",
        "enlace_pulses_total{route=\"west\"} 6\n",
        "enlace_m3ua_up{m3ua=\"east\"} 1",
        "enlace_transfer_delay_seconds_bucket{le=\"0.001\"} ",
    ] {
        assert!(status == 200 && metrics.contains(line), "{line} in {metrics}");
    }
    assert!(!metrics.contains("enlace_transfer_delay_seconds_count 0\n"));
    let rules = concat!(
        include_str!("../../../../deploy/prometheus/alerts.yml"),
        include_str!("../../../../deploy/grafana/enlace.json")
    );
    let names = rules
        .split(|c: char| c != '_' && !c.is_alphanumeric())
        .filter(|word| word.starts_with("enlace_"));
    for name in names.map(|name| name.trim_end_matches("_bucket")) {
        assert!(metrics.contains(&format!("# TYPE {name} ")), "a rule or a panel uses {name}");
    }

    std::thread::sleep(std::time::Duration::from_millis(20));
    transit.west.release_all();
    transit.await_rest();
    until("the records", || (transit.gateway.status()["records"]["written"] == 4).then_some(()));
    let east = transit.gateway.json("report --route east").remove(0);
    let metrics = get(&url, "/metrics", &[]).1;
    let series = "enlace_conversation_seconds_total{route=\"east\",direction=\"outgoing\"} ";
    let seconds = metrics.lines().find_map(|line| line.strip_prefix(series)?.parse::<f64>().ok());
    let milliseconds = (1000.0 * seconds.unwrap()).round() as u64;
    assert!(milliseconds >= 20 && east["conversation_ms"] == milliseconds, "{seconds:?}, {east}");

    assert_eq!(get(&url, "/healthz", &[]).0, 200);
    let Transit { gateway: _gateway, west, east } = transit;
    drop((west, east));
    until("ill health", || (get(&url, "/healthz", &[]).0 == 503).then_some(()));
}

#[test]
fn each_recent_call_has_a_ladder_of_its_own() {
    let transit = Transit::start(CONSOLE);
    let url = url(&transit.gateway);
    // With one circuit each way, the second call is on the circuits of the first.
    transit.gateway.ask("block west/2-30");
    transit.gateway.ask("block east/2-30");
    for called in [IN_EAST, "25550000"] {
        transit.west.await_free(1);
        transit.gateway.await_free("east", 1);
        transit.west.call(brief(called));
    }
    let calls = until("two calls", || {
        get_json(&url, "/api/state")?["calls"].as_array().filter(|it| it.len() == 2).cloned()
    });
    let ladder = get_json(&url, &format!("/api/calls/{}", calls[1]["id"])).unwrap();
    let rungs = ladder["rungs"].as_array().unwrap().iter();
    let mut rungs: Vec<_> = rungs
        .map(|it| format!("{}{} {:.3}", it["from"], it["to"], it["text"].as_str().unwrap()))
        .collect();
    rungs.sort();
    let wanted = [
        "01 IAM", "01 REL", "10 ACM", "10 ANM", "10 RLC", "12 IAM", "12 REL", "21 ACM", "21 ANM",
        "21 RLC",
    ];
    assert_eq!((json!(rungs), &ladder["call"]["called"]), (json!(wanted), &json!(IN_EAST)));
}

/// The calls that a search finds, each as `RUN/ID`.
fn found(url: &str, query: &str) -> Vec<String> {
    let answer = get_json(url, &format!("/api/search?{query}")).expect("an answer");
    let calls = answer["calls"].as_array().expect("calls").iter();
    calls.map(|call| format!("{}/{}", call["run"], call["id"])).collect()
}

/// The call, once its ladder has this signal.
fn call_with(url: &str, name: &str, signal: &str) -> Value {
    until(signal, || {
        let call = get_json(url, &format!("/api/calls/{name}"))?;
        let is_wanted = |rung: &Value| rung["text"].as_str().expect("text").starts_with(signal);
        let has_signal = call["ladder"]["rungs"].as_array()?.iter().any(is_wanted);
        has_signal.then_some(call)
    })
}

#[test]
fn calls_are_found_and_keep_their_addresses_and_reports_through_a_restart() {
    let mut transit = Transit::start(CONSOLE);
    let before = url(&transit.gateway);
    transit.west.call(brief(IN_EAST));
    transit.west.call(brief("99999999"));
    until("two records", || (found(&before, "cause=1,16").len() == 2).then_some(()));
    call_with(&before, "1/2", "RLC");
    transit.gateway.ask("block west/30 --reason splicing");
    assert!(get(&before, "/api/state", &[]).1.contains("splicing"));
    assert!(transit.gateway.terminate());
    transit.gateway.restart();

    let url = url(&transit.gateway);
    for (query, wanted) in [
        ("", &["1/2", "1/1"][..]),
        ("last=1", &["1/2"]),
        ("number=9999&route=", &["1/2"]),
        ("cause=16", &["1/1"]),
        ("route=EAST", &["1/1"]),
        ("outcome=unanswered&since=1h", &["1/2"]),
        ("until=2001-03-01+14%3A30", &[]),
    ] {
        assert_eq!(found(&url, query), wanted, "{query}");
    }
    let call = call_with(&url, "1/1", "ANM");
    assert_eq!(call["record"]["called"], IN_EAST);
    assert_eq!(call["record"]["released_by"], "calling");
    assert_eq!(call["ladder"]["columns"][0], "west");
    assert_eq!(call["ladder"]["columns"][2], "east");
    assert_eq!(get(&url, "/api/calls/9/1", &[]).0, 404);
    let report = get_json(&url, "/api/report?by=cause").unwrap();
    let rows = report["rows"].as_array().unwrap().iter();
    let causes: Vec<_> = rows.map(|row| [&row["cause"], &row["attempts"]]).collect();
    assert_eq!(json!(causes), json!([[1, 1], [16, 1]]));
    assert!(get(&url, "/api/logbook", &[]).1.contains("splicing"));
}

#[test]
fn a_call_in_progress_has_a_ladder_with_the_history_on_or_off() {
    for history in ["true", "false"] {
        let transit = Transit::start(&format!("{CONSOLE}\nhistory.enabled = {history}"));
        let url = url(&transit.gateway);
        transit.west.connect(held(IN_EAST));
        assert_eq!(found(&url, &format!("outcome=in-progress&number={IN_EAST}")), ["1/1"]);
        assert!(found(&url, "outcome=in-progress&number=999").is_empty());
        assert_eq!(call_with(&url, "1/1", "ANM")["record"]["released_at"], Value::Null);
    }
}

#[test]
fn a_call_that_outlives_the_process_keeps_its_name() {
    let transit = Transit::start(CONSOLE);
    let url = url(&transit.gateway);
    transit.west.connect(held(IN_EAST));
    transit.gateway.ask("restart");
    transit.west.connect(held("25550000"));
    let names = until("both calls", || {
        Some(found(&url, "outcome=in-progress")).filter(|names| names.len() == 2)
    });
    assert!(names[0].starts_with("2/") && names[1] == "1/1", "{names:?}");
    assert_eq!(call_with(&url, "1/1", "ANM")["record"]["called"], IN_EAST);
    assert_eq!(call_with(&url, &names[0], "ANM")["record"]["called"], "25550000");
}

#[test]
fn a_mistaken_question_is_told_what_is_wrong() {
    let gateway = Gateway::run(&format!("exchange.point_code = 2000\n{CONSOLE}"));
    for (path, problem) in [
        ("search?number=12x", "number: "),
        ("search?cause=999", "cause: expected a cause from 1 to 127"),
        ("search?cause=1&cause=2", "cause: it is given twice"),
        ("search?circuit=5", "circuit: give its route"),
        ("search?last=1001", "last: expected a number from 1 to 1000"),
        ("search?colour=red", "colour: expected one of number, "),
        ("report?by=moon", "by: expected one of route, "),
        ("logbook?since=1h&until=2h", "since: the period must begin before it ends"),
    ] {
        let (status, answer) = get(&url(&gateway), &format!("/api/{path}"), &[]);
        assert!(status == 400 && answer.contains(problem), "{path}: {answer}");
    }
}

#[test]
fn connections_that_stall_are_bounded_and_calls_go_on() {
    let Transit { gateway, west, east: _east } = Transit::start(CONSOLE);
    let url = url(&gateway);
    assert!([0, 431].contains(&get(&url, "/", &[&format!("Cookie: {}", "x".repeat(40_000))]).0));
    let stalled: Vec<_> = (0..limits::CONSOLE_CONNECTIONS)
        .map(|_| TcpStream::connect(address(&url)).unwrap())
        .collect();
    until("a refusal", || (get(&url, "/healthz", &[]).0 == 0).then_some(()));
    west.call_many(10);
    drop(stalled);
    until("room for a request", || (get(&url, "/healthz", &[]).0 == 200).then_some(()));
}
