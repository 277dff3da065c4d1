//! What a node is connected by, and how that changes while it runs.

use std::{collections::BTreeMap, io, sync::Arc};

use enlace_common::{PointCode, SpanId};
use enlace_exchange::{Input, Machine};
use enlace_hardware::Dscp;
use enlace_media::{
    Opening, Recordings, SpanAlarm, SpanCounters, SpanError, SpanSettings, SpanState,
};
use enlace_network::NetworkSettings;

use crate::{InheritError, Node, Source, Tuning, transport::TransportError};

const SPAN_DOWN: &str = "span-down";

/// The spans, link sets and M3UA relations of a node.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Equipment {
    pub spans: BTreeMap<SpanId, SpanSettings>,
    pub network: NetworkSettings,
    /// The announcements that its spans can play.
    pub recordings: Recordings,
}

impl Equipment {
    /// A point of the national network with nothing connected.
    pub fn new(point_code: PointCode) -> Self {
        Self {
            spans: BTreeMap::new(),
            network: NetworkSettings::new(point_code),
            recordings: Recordings::new(),
        }
    }
}

/// The options of a node's sockets. Unlike its [`Equipment`], they change with nothing reopened.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tunings {
    /// By the name of the M3UA relation. One that is left out opens with the default.
    pub relations: BTreeMap<Arc<str>, Tuning>,
    /// The DSCP of each software span's packets. A span that is left out opens with EF.
    pub spans: BTreeMap<SpanId, Dscp>,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum EquipmentError {
    #[error(transparent)]
    Span(#[from] SpanError),
    #[error(transparent)]
    Transport(#[from] TransportError),
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
    #[error(transparent)]
    Inherit(#[from] InheritError),
    /// The hook of [`Node::before_serving`] failed.
    #[error(transparent)]
    Withdrawn(io::Error),
}

#[derive(Debug)]
pub(crate) struct Span {
    settings: SpanSettings,
    state: Option<SpanState>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SpanReport {
    pub id: SpanId,
    pub settings: SpanSettings,
    /// `None` until the driver first tells.
    pub state: Option<SpanState>,
    pub counters: SpanCounters,
}

fn is_receiving(state: SpanState) -> bool {
    use SpanAlarm::{Ais, DeviceLost, LossOfFrame, LossOfSignal};
    !matches!(state, SpanState::Down(DeviceLost | LossOfSignal | Ais | LossOfFrame))
}

impl<S: Machine> Node<S> {
    /// Changes to new equipment. What is the same in both is not disturbed. What cannot be opened is
    /// reported and left out, and is tried again at the next call.
    pub fn reconfigure(&mut self, equipment: &Equipment) -> Vec<EquipmentError> {
        self.network.configure(self.now, &equipment.network);
        self.open(equipment)
    }

    /// Sets the options of the sockets that `tunings` names. No association or call is disturbed.
    pub fn tune(&mut self, Tunings { relations, spans }: Tunings) {
        self.transports.tune(&mut self.network, relations);
        spans.into_iter().for_each(|(id, dscp)| self.media.mark(id, dscp));
    }

    pub fn recordings(&self) -> &Recordings {
        &self.recordings
    }

    pub fn spans(&self) -> impl Iterator<Item = SpanReport> {
        self.spans.iter().map(|(&id, span)| SpanReport {
            id,
            settings: span.settings.clone(),
            state: span.state,
            counters: self.media.counters(id).unwrap_or_default(),
        })
    }

    pub(crate) fn span_name(&self, id: SpanId) -> String {
        self.spans.get(&id).map(|span| span.settings.name.clone()).unwrap_or_default()
    }

    pub(crate) fn load_recordings(&mut self, equipment: &Equipment) {
        if self.recordings != equipment.recordings {
            self.recordings.clone_from(&equipment.recordings);
            self.media.set_recordings(equipment.recordings.clone());
        }
    }

    /// Opens all the equipment of a node that is starting, up to the first error.
    pub(crate) fn open_first(
        &mut self,
        equipment: &Equipment,
        opening: Opening,
    ) -> Result<(), EquipmentError> {
        self.media.add_all(equipment.spans.iter().map(|(&id, span)| (id, span)), opening)?;
        let span = |settings: &SpanSettings| Span { settings: settings.clone(), state: None };
        self.spans = equipment.spans.iter().map(|(&id, settings)| (id, span(settings))).collect();
        let errors = self.transports.configure(&mut self.network);
        errors.into_iter().next().map_or(Ok(()), |error| Err(error.into()))
    }

    fn open(&mut self, equipment: &Equipment) -> Vec<EquipmentError> {
        self.load_recordings(equipment);
        let changed = |id: &SpanId, Span { settings: old, .. }: &mut Span| {
            equipment
                .spans
                .get(id)
                .is_none_or(|new| new.driver != old.driver || !new.slots.agrees_with(&old.slots))
        };
        for (id, span) in self.spans.extract_if(.., changed).collect::<Vec<_>>() {
            self.media.remove(id);
            self.network.set_span(self.now, id, false);
            self.input(Input::Span(id, false));
            self.set_alarm(Source::Span(span.settings.name), SPAN_DOWN, None);
        }
        let mut errors = Vec::new();
        for (&id, settings) in &equipment.spans {
            errors.extend(self.open_span(id, settings).err().map(EquipmentError::from));
        }
        errors.extend(self.transports.configure(&mut self.network).into_iter().map(Into::into));
        errors
    }

    fn open_span(&mut self, id: SpanId, settings: &SpanSettings) -> Result<(), SpanError> {
        let Some(span) = self.spans.get_mut(&id) else {
            self.media.add(id, settings)?;
            self.spans.insert(id, Span { settings: settings.clone(), state: None });
            return Ok(());
        };
        if span.settings.slots != settings.slots {
            self.media.replan(id, settings)?;
            span.settings.slots = settings.slots;
            // A new link must know the state of its line.
            span.state.inspect(|&state| self.network.set_span(self.now, id, is_receiving(state)));
        }
        Ok(())
    }

    pub(crate) fn span_changed(&mut self, id: SpanId, state: SpanState) {
        let Some(span) = self.spans.get_mut(&id) else { return };
        span.state = Some(state);
        let (source, up) = (Source::Span(span.settings.name.clone()), state == SpanState::Up);
        self.set_alarm(source, SPAN_DOWN, (!up).then(|| state.to_string()));
        self.network.set_span(self.now, id, is_receiving(state));
        self.input(Input::Span(id, up));
    }
}
