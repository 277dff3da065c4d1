//! `enlace bench` does its work and reports it. How fast is no test's business.

use serde_json::Value;

use crate::binary::{enlace, outcome};

#[test]
fn each_figure_is_a_line_of_json() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = "bench --json --duration 50ms --calls 500 --rows 200 --records 3000 records calls checkpoints history resume delay mf hdlc triggers routing soak";
    let arguments: Vec<_> = arguments.split(' ').collect();
    let (status, shown, errors) = outcome(&mut enlace(folder.path(), &arguments));
    assert_eq!(status, 0, "{errors}");
    let figures: Vec<Value> =
        shown.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    // Its sign is a matter of chance in so short a run.
    assert!(figures.iter().any(|it| it["name"] == "checkpoint_cost_percent"), "{shown}");
    for name in [
        "calls_per_cpu_second",
        "mf_ns_per_sample",
        "delay_p99_ms",
        "hdlc_ns_per_octet",
        "triggers_percent",
        "routing_percent",
        "routing_peak_mib",
        "routing_pause_ms",
        "records_search_s",
        "records_report_s",
        "resume_s",
        "history_search_ms",
        "soak_calls",
    ] {
        let figure = figures.iter().find(|figure| figure["name"] == name);
        assert!(
            figure.is_some_and(|figure| figure["value"].as_f64() > Some(0.0)),
            "{name} in {shown}"
        );
    }
}
