//! The circuits, listed and laid out by span.

use std::{collections::BTreeMap, sync::Arc};

use enlace_common::{Blocks, Cic, Timeslot};
use enlace_exchange::{CallId, CircuitView};
use enlace_mappings::CircuitStatus;
use enlace_media::SlotUse;
use enlace_runtime::SpanReport;
use serde::Serialize;

use super::{blocks, view::span_state};

#[derive(Debug, Serialize)]
pub(crate) struct CircuitRow {
    pub(crate) route: Arc<str>,
    pub(crate) cic: Cic,
    pub(crate) span: Option<Arc<str>>,
    pub(crate) timeslot: Option<Timeslot>,
    #[serde(flatten)]
    pub(crate) status: CircuitStatus,
    pub(crate) call: Option<CallId>,
    pub(crate) draining: bool,
    /// What `block --reason` said.
    pub(crate) reason: Option<Arc<str>>,
}

pub(crate) fn rows(
    circuits: Vec<CircuitView>,
    spans: &[SpanReport],
    blocks: &blocks::Blocks,
) -> Vec<CircuitRow> {
    let names: BTreeMap<_, Arc<str>> =
        spans.iter().map(|span| (span.id, (*span.settings.name).into())).collect();
    let row =
        |CircuitView { name, slot, status, call, draining, blocked_by_order, .. }| CircuitRow {
            reason: blocks.reason(&name.route, name.cic).filter(|_| blocked_by_order),
            route: name.route,
            cic: name.cic,
            span: slot.and_then(|slot| names.get(&slot.span).cloned()),
            timeslot: slot.map(|slot| slot.timeslot),
            status,
            call,
            draining,
        };
    circuits.into_iter().map(row).collect()
}

pub(crate) fn block_names(blocks: Blocks) -> Vec<&'static str> {
    let Blocks { maintenance, hardware, software } = blocks;
    let kinds = [(maintenance, "maintenance"), (hardware, "hardware"), (software, "software")];
    kinds.into_iter().filter_map(|(set, name)| set.then_some(name)).collect()
}

/// One line of the map: a span, or 32 codes of a route whose speech is connected elsewhere.
#[derive(Debug)]
pub(crate) struct Strip<'a> {
    pub(crate) name: String,
    /// The span's state; `None` for circuits that are on no span.
    pub(crate) state: Option<String>,
    /// The time slots of links and of line signalling.
    pub(crate) signalling: Vec<Timeslot>,
    /// The circuits, each with its column.
    pub(crate) circuits: Vec<(usize, &'a CircuitRow)>,
}

impl Strip<'_> {
    pub(crate) const WIDTH: usize = 32;

    pub(crate) fn remark(&self) -> String {
        let mut words = vec![self.state.clone().unwrap_or("no span".into())];
        if self.state.is_some() {
            for (_, row) in &self.circuits {
                let route = format!("route {}", row.route);
                words.extend((!words.contains(&route)).then_some(route));
            }
        }
        words.extend(self.circuits.iter().any(|(_, row)| row.draining).then(|| "draining".into()));
        words.join(", ")
    }
}

pub(crate) fn strips<'a>(rows: &'a [CircuitRow], spans: &[SpanReport]) -> Vec<Strip<'a>> {
    let (mut on_spans, mut elsewhere) =
        (BTreeMap::<_, Vec<_>>::new(), BTreeMap::<_, Vec<_>>::new());
    for row in rows {
        let column = row.cic.index() % Strip::WIDTH;
        match row.span.as_deref().zip(row.timeslot) {
            Some((span, timeslot)) => {
                on_spans.entry(span).or_default().push((timeslot.index(), row))
            }
            None => elsewhere
                .entry((&row.route, row.cic.index() - column))
                .or_default()
                .push((column, row)),
        }
    }
    let spans = spans.iter().map(|span| {
        let slots = span.settings.slots;
        let links = slots.iter().filter(|&(_, usage)| usage == SlotUse::Hdlc).map(|(slot, _)| slot);
        Strip {
            name: span.settings.name.clone(),
            state: Some(span_state(span)),
            signalling: links.chain(slots.has_cas().then_some(Timeslot::CAS)).collect(),
            circuits: on_spans.remove(&*span.settings.name).unwrap_or_default(),
        }
    });
    let others = elsewhere.into_iter().map(|((route, first), circuits)| Strip {
        name: format!("{route}/{first}-{}", first + Strip::WIDTH - 1),
        state: None,
        signalling: Vec::new(),
        circuits,
    });
    spans.chain(others).collect()
}
