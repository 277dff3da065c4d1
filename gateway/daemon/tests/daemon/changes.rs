//! What a reload says, trying one, and undoing one.

use std::fs;

use serde_json::json;

use crate::{
    binary::{Gateway, site},
    towns::{IN_EAST, Town, Transit, brief, held},
};

fn is_routed(town: &Town, number: &str) -> bool {
    town.call(brief(number)).answered.is_some()
}

#[test]
fn a_reload_is_tried_told_and_undone_with_a_call_up() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    west.connect(held(IN_EAST));
    assert!(gateway.ask("reload").ends_with("is reloaded; nothing has changed\n"));
    gateway.refuses("reload --undo", 1, "no reload to undo");
    assert_eq!(gateway.status()["files_differ"], json!([]));

    gateway.edit("prefix = \"2\"", "prefix = \"3\"");
    let told = "\ndial plan: 1 added, 1 removed\n  removed 2 (8 digits) to east\n  added 3 (8 digits) to east\n";
    assert!(gateway.ask("reload --dry-run").ends_with(&format!("(dry run){told}")));
    assert!(gateway.ask("status").contains("the files differ from what is running: enlace.toml"));
    assert!(is_routed(&west, IN_EAST) && !is_routed(&west, "34001234"));

    assert!(gateway.ask("reload").ends_with(&format!("is reloaded{told}")));
    gateway.await_log("dial plan: 1 added, 1 removed");
    assert!(!gateway.ask("status").contains("differ"));
    assert!(!is_routed(&west, IN_EAST) && is_routed(&west, "34001234"));

    // A reload that changes nothing leaves the way back open, and so does a file that is wrong.
    gateway.edit("", "# A remark.\n");
    assert_eq!(gateway.json("reload")[0]["changes"], json!([]));
    assert_eq!(gateway.status()["files_differ"], json!([]));
    gateway.edit("routes = \"east\"", "routes = \"south\"");
    gateway.refuses("reload --dry-run", 2, "dial_plan[0].routes");
    assert!(gateway.ask("reload --undo --dry-run").contains("  added 2 (8 digits) to east\n"));
    assert!(!is_routed(&west, IN_EAST));

    let file = || fs::read(gateway.site.path().join("enlace.toml")).unwrap();
    let (before, answer) = (file(), gateway.ask("reload --undo"));
    assert!(answer.contains("the files now differ") && answer.contains("a restart"), "{answer}");
    assert_eq!(file(), before);
    assert!(gateway.await_log("command: reload --undo by").contains("uid"));
    assert_eq!(gateway.status()["files_differ"], json!(["enlace.toml"]));
    assert!(is_routed(&west, IN_EAST) && !is_routed(&west, "34001234"));
    gateway.refuses("reload --undo", 1, "no reload to undo");
    assert_eq!(gateway.json("calls").len(), 1);
}

#[test]
fn losing_the_dial_plan_warns_and_raises_an_alarm_until_it_is_undone() {
    let Transit { mut gateway, west, east: _east } = Transit::start("");
    gateway.edit("dial_plan = ", "# ");
    assert!(gateway.ask("reload --dry-run").contains("warning: the dial plan would have no rows"));
    assert_eq!(gateway.ask("alarms"), "No alarms.\n");
    assert!(gateway.ask("reload").contains("warning: the dial plan has no rows left"));
    gateway.await_log("the dial plan has no rows left");
    assert_eq!(gateway.json("alarms")[0]["alarm"], "no-dial-plan");
    gateway.ask("reload --undo");
    assert_eq!(gateway.ask("alarms"), "No alarms.\n");
    assert!(is_routed(&west, IN_EAST));
}

#[test]
fn an_undo_brings_a_removed_route_back_into_service() {
    let (north, lines) = Town::isup("north", 4000);
    let Transit { gateway, west: _west, east: _east } = Transit::start(&lines);
    gateway.await_free("north", 30);
    gateway.edit(&lines, "");
    let told = gateway.ask("reload");
    assert!(told.contains("routes: 1 removed\n  removed north\nm3ua: 1 removed\n"), "{told}");
    crate::binary::until("north to go", || {
        (!gateway.ask("status").contains("north")).then_some(())
    });
    gateway.ask("reload --undo");
    north.await_free(30);
    gateway.await_free("north", 30);
    assert!(is_routed(&north, IN_EAST));
}

#[test]
fn a_table_that_changes_shows_in_the_status_and_in_the_reload() {
    let (_east, lines) = Town::isup("east", 3000);
    let site = site(&format!("exchange.point_code = 2000\ntables.ported = 'ported.csv'\n{lines}"));
    let path = site.path().join("ported.csv");
    fs::write(&path, "number,routes\n24001234,east\n").unwrap();
    let gateway = Gateway::run_with(site, &[]);
    fs::write(&path, "number,routes\n24001234,east\n24005678,east\n").unwrap();
    assert_eq!(gateway.status()["files_differ"], json!(["ported.csv"]));
    assert_eq!(
        gateway.json("reload")[0]["changes"],
        json!([{ "what": "ported numbers", "added": 1, "removed": 0, "changed": 0,
            "examples": ["added 24005678 to east"] }])
    );
}

#[test]
fn the_label_of_a_row_is_in_the_records_and_the_tickets() {
    let Transit { gateway, west, east: _east } = Transit::start("");
    west.call(brief(IN_EAST));
    gateway.await_output("records", "normal");
    assert!(!gateway.ask("records").contains("ROUTING"));
    gateway.edit("length = 8", "length = 8, label = \"capital\"");
    assert!(gateway.ask("reload").contains("changed 2 (capital; 8 digits) to east: label"));
    west.call(crate::towns::from_an_agency(IN_EAST));
    gateway.await_output("records", "row=capital\n");
    let records = gateway.json("records");
    assert_eq!(
        [&records[0]["routing"], &records[1]["routing"]],
        [&json!(null), &json!("row=capital")]
    );
    let csv = gateway.ask("records --csv");
    assert!(csv.contains("\"cut_short\",\"routing\",") && csv.contains(",\"row=capital\","));
    gateway.await_output("records --tickets", "row=capital\n");
}

#[test]
fn losing_an_emergency_row_or_most_prefixes_is_said_first() {
    let Transit { mut gateway, west: _west, east: _east } = Transit::start("");
    let police =
        "{ prefix = ['911', '104', '105'], length = 3, routes = 'east', emergency = true }, ";
    gateway.edit("dial_plan = [", &format!("dial_plan = [{police}"));
    assert_eq!(gateway.json("reload")[0]["losses"], json!([]));

    gateway.edit("emergency = true", "emergency = false");
    let warning = "warning: this reload takes `emergency` from the row 104 (3 digits) to east\n";
    assert!(gateway.ask("reload --dry-run").starts_with(warning));

    gateway.edit(&police.replace("true", "false"), "");
    let losses = gateway.json("reload").remove(0)["losses"].take();
    assert_eq!(losses[2], "this reload removes the emergency row 911 (3 digits) to east");
    assert!(losses[3].as_str().unwrap().starts_with("this reload removes 3 of the dial plan's"));
    gateway.await_log("removes the emergency row 911");
}
