//! The manual keeps up with the binary.

use crate::binary::{enlace, outcome, site};

#[test]
fn every_alarm_and_notice_of_the_exchange_is_explained() {
    let page = include_str!("../../../../docs/troubleshooting.md");
    let source = include_str!("../../../../mappings/src/maintenance.rs");
    let names = source.split("=> \"").skip(1).filter_map(|rest| rest.split('"').next());
    let (explained, missing): (Vec<_>, Vec<_>) =
        names.partition(|name| page.contains(&format!("`{name}`")));
    assert!(explained.len() > 20 && missing.is_empty(), "{missing:?}");
}

#[test]
fn every_command_in_the_guides_is_well_formed() {
    let pages = [
        include_str!("../../../../docs/operation.md"),
        include_str!("../../../../docs/commissioning.md"),
        include_str!("../../../../docs/records.md"),
        include_str!("../../../../docs/reports.md"),
        include_str!("../../../../docs/monitoring.md"),
    ];
    let lines =
        pages.iter().flat_map(|page| page.lines()).filter_map(|line| line.strip_prefix("enlace "));
    let commands: Vec<_> = lines.filter_map(|line| line.split(['#', '|', '>']).next()).collect();
    let site = site(include_str!("../../../../deploy/examples/transit.toml"));
    assert!(commands.len() > 15);
    for command in commands {
        // Only quotes make one word of several.
        let words = command.split('"').enumerate().flat_map(|(index, part)| match index % 2 {
            0 => part.split_whitespace().collect(),
            _ => vec![part],
        });
        let (status, _, error) = outcome(enlace(site.path(), &[]).args(words));
        let lacks = ["the gateway is not running", "call 3/1207"];
        assert!(status == 0 || lacks.iter().any(|it| error.contains(it)), "{command}: {error}");
    }
}
