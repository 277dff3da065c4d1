//! `trace --call`, which reads the history and needs no running gateway.

use std::{sync::Arc, thread};

use enlace_trace::{CaptureWriter, Ladder};

use super::{Form, LINE_WIDTH, Options};
use crate::{
    config::Site,
    control::Usage,
    history::{self, CallLadder, LadderError},
    records::CallName,
    text::local_time,
};

/// The whole answer. It blocks.
pub(crate) fn recall(site: &Site, call: CallName, options: &Options) -> anyhow::Result<Vec<u8>> {
    let mut found = history::ladder(&site.state_dir, call);
    if !found.as_ref().is_ok_and(|ladder| ladder.is_finished) {
        // What has only just happened may be on its way to the disk.
        thread::sleep(history::LAG);
        found = history::ladder(&site.state_dir, call);
    }
    let ladder = found.map_err(|error| match error {
        LadderError::UnknownRun(_) | LadderError::UnknownCall(_) => Usage(error.to_string()).into(),
        other => anyhow::Error::from(other),
    })?;
    let began = ladder.rungs.first().map(|&(time, _)| time).unwrap_or_default();
    let (mut form, mut octets) = match (&options.pcap, options.output.json) {
        (Some(_), _) => (Form::Capture(Box::new(CaptureWriter::new(Vec::new())?)), Vec::new()),
        (None, true) => (Form::Json, Vec::new()),
        (None, false) => {
            let time = local_time(began, &site.time_zone);
            let zone = site.time_zone.to_offset_info(began);
            let gaps = if ladder.has_gap { ", with gaps" } else { "" };
            let title = format!("Call {call}, from {time} {}{gaps}\n", zone.abbreviation());
            (columns(&ladder), title.into_bytes())
        }
    };
    octets.extend(form.opening());
    for (time, event) in &ladder.rungs {
        let elapsed = time.duration_since(began).try_into().unwrap_or_default();
        form.write(elapsed, *time, event, &mut octets)?;
    }
    Ok(octets)
}

/// The caller's route, the gateway, and then the others in the order that the call met them.
fn columns(call: &CallLadder) -> Form {
    let mut columns: Vec<Option<Arc<str>>> = Vec::new();
    for (_, event) in &call.rungs {
        if event.route.is_some() && !columns.contains(&event.route) {
            columns.push(event.route.clone());
        }
    }
    let lane = (LINE_WIDTH / columns.len().max(1)).min(60);
    columns.insert(columns.len().min(1), None);
    let names = columns.iter().map(|route| route.as_deref().unwrap_or(&call.gateway));
    Form::Ladder { ladder: Ladder::new(names, lane), columns }
}
