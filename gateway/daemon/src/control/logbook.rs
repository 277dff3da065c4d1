//! `alarms`, `acknowledge` and `orders`.

use anyhow::ensure;
use clap::Args;
use enlace_runtime::Alarm;
use jiff::Timestamp;

use super::{Command, Output, past::Times};
use crate::{
    config::{Configuration, Site},
    logbook::{self, Acknowledgement, AlarmEntry, Logbook, OrderEntry, Selection},
    operations::{Gateway, Node, view::AlarmRow},
    text::{Table, clock_time, count, local_time, optional, printable},
};

const TABLE_ROWS: u32 = 50;

#[derive(Debug, Clone, Copy, Args)]
pub(crate) struct Extract {
    #[command(flatten)]
    times: Times,
    /// Only the latest so many [default: 50 in a table with no --since, otherwise all]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..))]
    last: Option<u32>,
    #[command(flatten)]
    output: Output,
}

#[derive(Debug, Clone, Copy, Args)]
#[command(group = clap::ArgGroup::new("past").args(["since", "until", "last"]).multiple(true).requires("history"))]
pub(crate) struct Alarms {
    /// List those that have stood, with their times; it needs no running gateway
    #[arg(long)]
    pub(super) history: bool,
    #[command(flatten)]
    pub(super) extract: Extract,
}

/// A question that the logbook's file answers.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Question {
    Alarms(Extract),
    Orders(Extract),
}

impl Command {
    pub(crate) fn question_for_the_logbook(&self) -> Option<Question> {
        match *self {
            Self::Alarms(Alarms { history: true, extract }) => Some(Question::Alarms(extract)),
            Self::Orders(extract) => Some(Question::Orders(extract)),
            _ => None,
        }
    }
}

impl Question {
    pub(super) async fn ask(self, gateway: &Gateway) -> anyhow::Result<String> {
        let site = gateway.configuration().site();
        tokio::task::spawn_blocking(move || self.answer(&site)).await?
    }

    /// It waits for the disk.
    pub(crate) fn answer(self, site: &Site) -> anyhow::Result<String> {
        let (Self::Alarms(extract) | Self::Orders(extract)) = self;
        let (Extract { times, last, output }, folder) = (extract, &site.state_dir);
        let period = times.period(site)?;
        let limit =
            (!output.json && last.is_none() && period.since.is_none()).then_some(TABLE_ROWS);
        let selection = Selection { period, last: last.or(limit) };
        let show = |table: Table, rows: usize| match limit {
            Some(limit) if rows == limit as usize => {
                format!("{table}These are the latest {limit}; --since or --last gives others.\n")
            }
            _ => table.to_string(),
        };
        Ok(match self {
            Self::Alarms(_) => output.render(&logbook::past_alarms(folder, selection)?, |all| {
                show(past_alarms(all, site), all.len())
            }),
            Self::Orders(_) => output.render(&logbook::past_orders(folder, selection)?, |all| {
                show(past_orders(all, site), all.len())
            }),
        }?)
    }
}

fn acknowledger(word: Option<&Acknowledgement>) -> String {
    optional(word.map(|Acknowledgement { by, note, .. }| match note {
        Some(note) => format!("{by}: {note}"),
        None => by.clone(),
    }))
}

fn past_alarms(entries: &[AlarmEntry], site: &Site) -> Table {
    let mut table = Table::new("RAISED|CLEARED|>FOR|SEVERITY|SOURCE|ALARM|DETAIL|ACKNOWLEDGED");
    for entry in entries {
        let mark = if entry.cleared_by_restart { " (at a start)" } else { "" };
        let seconds = |end: Timestamp| end.duration_since(entry.raised_at).as_secs().unsigned_abs();
        table.row([
            local_time(entry.raised_at, &site.time_zone),
            optional(entry.cleared_at.map(|time| local_time(time, &site.time_zone) + mark)),
            optional(entry.cleared_at.map(seconds).map(clock_time)),
            entry.severity.to_string(),
            entry.source.clone(),
            entry.alarm.clone(),
            entry.detail.clone(),
            acknowledger(entry.acknowledged.as_ref()),
        ]);
    }
    table.drop_last_column_if_empty();
    table.or("No alarms.")
}

fn past_orders(entries: &[OrderEntry], site: &Site) -> Table {
    let mut table = Table::new("TIME|BY|COMMAND|OUTCOME");
    for OrderEntry { at, by, command, outcome, .. } in entries {
        let mut lines = outcome.iter().map(String::as_str);
        table.row([&local_time(*at, &site.time_zone), by, command, lines.next().unwrap_or("")]);
        lines.for_each(|line| table.row([" ", " ", " ", line]));
    }
    table.or("No orders.")
}

pub(super) async fn alarms(
    gateway: &Gateway,
    Alarms { history, extract }: Alarms,
) -> anyhow::Result<String> {
    if history {
        return Question::Alarms(extract).ask(gateway).await;
    }
    standing(&gateway.alarms().await?, &gateway.configuration(), extract)
}

pub(super) fn standing(
    alarms: &[AlarmRow],
    configuration: &Configuration,
    extract: Extract,
) -> anyhow::Result<String> {
    let zone = &configuration.exchange.time_zone;
    Ok(extract.output.render(alarms, |alarms| {
        let mut table = Table::new("SINCE|SEVERITY|SOURCE|ALARM|DETAIL|ACKNOWLEDGED");
        for alarm in alarms {
            let (since, by) =
                (local_time(alarm.since, zone), acknowledger(alarm.acknowledged.as_ref()));
            table.row([
                &since,
                alarm.severity.name(),
                &alarm.source,
                alarm.alarm,
                &alarm.detail,
                &by,
            ]);
        }
        table.drop_last_column_if_empty();
        table.or("No alarms.").to_string()
    })?)
}

#[derive(Debug, Args)]
pub(crate) struct Acknowledge {
    /// The alarm, as in link-down
    #[arg(required_unless_present = "all")]
    alarm: Option<String>,
    /// Only where it is from this source, as in salto/0 or "link salto/0"
    source: Vec<String>,
    /// Every alarm that stands
    #[arg(long, conflicts_with = "alarm")]
    all: bool,
    /// Words for whoever looks next, such as the number of a trouble ticket
    #[arg(long, value_name = "TEXT", value_parser = super::remark)]
    note: Option<String>,
    #[command(flatten)]
    output: Output,
}

impl std::fmt::Display for Acknowledge {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "acknowledge {}", self.alarm.as_deref().unwrap_or("--all"))?;
        self.source.iter().try_for_each(|word| write!(f, " {word}"))?;
        self.note.iter().try_for_each(|note| write!(f, " --note {note:?}"))
    }
}

impl Acknowledge {
    fn names(&self, alarm: &Alarm) -> bool {
        let (source, wanted) =
            (alarm.source.to_string().to_lowercase(), self.source.join(" ").to_lowercase());
        self.alarm.as_ref().is_none_or(|name| name.eq_ignore_ascii_case(alarm.name))
            && (wanted.is_empty() || source == wanted || source.ends_with(&format!(" {wanted}")))
    }

    pub(super) fn give(
        &self,
        node: &Node,
        logbook: &Logbook,
        by: String,
    ) -> anyhow::Result<String> {
        let word = Acknowledgement { at: Timestamp::now(), by, note: self.note.clone() };
        let alarms: Vec<_> = node.alarms().filter(|alarm| self.names(alarm)).collect();
        let name = || printable(&[self.alarm.as_slice(), &self.source].concat().join(" "));
        ensure!(
            self.all || !alarms.is_empty(),
            "no alarm `{}` stands; `alarms` lists those that do",
            name()
        );
        alarms.iter().for_each(|alarm| logbook.acknowledge(alarm, word.clone()));
        let done = serde_json::json!({ "acknowledged": alarms.len() });
        Ok(self
            .output
            .render(&[done], |_| format!("Acknowledged {}.\n", count(alarms.len(), "alarm")))?)
    }
}
