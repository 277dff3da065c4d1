//! `circuits`.

use std::collections::BTreeMap;

use enlace_common::Blocks;
use enlace_mappings::Activity;

use super::{Output, Usage, target::Target};
use crate::{
    operations::{
        Gateway, Node, map,
        map::{CircuitRow, Strip, block_names},
        place::Cics,
    },
    text::{Table, optional},
};

const LEGEND: &str = "\
. idle   i incoming   o outgoing   r releasing   ? resetting   t test   = signalling
Blocks: M maintenance   H hardware   S software   * more than one
";

pub(super) async fn show(
    gateway: &Gateway,
    target: Target,
    list: bool,
    output: Output,
) -> anyhow::Result<String> {
    let (list, whole) = (list || target.names_circuits(), target.is_everything());
    let look = move |node: &mut Node| {
        Ok::<_, Usage>((target.select(node)?, node.spans().collect::<Vec<_>>()))
    };
    let (circuits, spans) = gateway.node.call(look).await??;
    Ok(output.render(&map::rows(circuits, &spans, &gateway.blocks), |rows| match list {
        true => table(rows),
        false => {
            let mut strips = map::strips(rows, &spans);
            strips.retain(|strip| whole || !strip.circuits.is_empty());
            draw(&strips) + &reasons(rows)
        }
    })?)
}

fn table(rows: &[CircuitRow]) -> String {
    let mut table =
        Table::new("CIRCUIT|SLOT|ACTIVITY|STATE|LOCAL BLOCKS|REMOTE BLOCKS|>CALL|REASON");
    for row in rows {
        let slot = row.span.as_ref().zip(row.timeslot);
        let draining = if row.draining { ", draining" } else { "" };
        table.row([
            format!("{}/{}", row.route, row.cic),
            optional(slot.map(|(span, timeslot)| format!("{span}:{timeslot}"))),
            format!("{:?}{draining}", row.status.activity).to_lowercase(),
            row.status.state.into(),
            block_names(row.status.local).join(","),
            block_names(row.status.remote).join(","),
            optional(row.call),
            optional(row.reason.as_ref()),
        ]);
    }
    table.drop_last_column_if_empty();
    table.or("No circuits.").to_string()
}

/// The circuits that were blocked with a reason.
fn reasons(rows: &[CircuitRow]) -> String {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for row in rows {
        if let Some(reason) = &row.reason {
            groups.entry((&row.route, reason)).or_default().push(row.cic);
        }
    }
    let mut table = Table::new("BLOCKED|REASON");
    for ((route, reason), cics) in groups {
        table.row([format!("{route}/{}", Cics(cics)), reason.to_string()]);
    }
    if table.is_empty() { String::new() } else { format!("\n{table}") }
}

fn activity_mark(row: &CircuitRow) -> char {
    match row.status.activity {
        Activity::Idle => '.',
        Activity::Incoming => 'i',
        Activity::Outgoing => 'o',
        Activity::Releasing => 'r',
        Activity::Testing => 't',
        _ => '?',
    }
}

fn block_mark(blocks: Blocks) -> char {
    match block_names(blocks)[..] {
        [] => ' ',
        [name] => name.as_bytes()[0].to_ascii_uppercase().into(),
        _ => '*',
    }
}

/// Thirty-two marks in groups of eight.
fn marks(strip: &Strip<'_>, signalling: char, mark: impl Fn(&CircuitRow) -> char) -> String {
    let mut cells = [' '; Strip::WIDTH];
    strip.signalling.iter().for_each(|slot| cells[slot.index()] = signalling);
    strip.circuits.iter().for_each(|&(column, row)| cells[column] = mark(row));
    cells.chunks(8).map(String::from_iter).collect::<Vec<_>>().join(" ")
}

fn draw(strips: &[Strip<'_>]) -> String {
    let Some(width) = strips.iter().map(|strip| strip.name.chars().count()).max() else {
        return "No circuits.\n".into();
    };
    let width = width.max("  remote".len());
    let line = |name: &str, marks: &str, remark: &str| {
        format!("{name:width$}  {marks:35}  {remark}").trim_end().to_owned() + "\n"
    };
    let mut text = line("SPAN", "0        8        16       24", "STATE");
    for strip in strips {
        text += &line(&strip.name, &marks(strip, '=', activity_mark), &strip.remark());
        let local = marks(strip, ' ', |row| block_mark(row.status.local));
        let remote = marks(strip, ' ', |row| block_mark(row.status.remote));
        for (side, marks) in [("  local", local), ("  remote", remote)] {
            text.extend((!marks.trim().is_empty()).then(|| line(side, &marks, "")));
        }
    }
    text + "\n" + LEGEND
}
