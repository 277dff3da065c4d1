//! A call's service as it outlives the process.
//!
//! Its dialogue goes on, with all that is armed in it and its meter. What a service does for only a
//! moment is not saved: waiting for an instruction, an announcement, a charge that is withheld. A
//! crash at such a moment counts as the failure of the control point.

use std::{sync::Arc, time::Duration};

use enlace_common::{Digits, Shift, Time};
use enlace_inap::{
    MonitorMode, RequestedInformationType as Information,
    charging::{ChargeKind, Meter},
};
use enlace_mappings::Initiator;
use enlace_tcap::{Dialogue, SavedDialogue};
use serde::{Deserialize, Serialize};

use super::{
    Relationship, Service, Ssf, Switching, Timer,
    charging::{Account, Running},
    detection::Armed,
};
use crate::{
    config::{ControlPoint, DefaultAction, DetectionPoint, Tariff, Trigger},
    identity::Presented,
    ids::CallKey,
    stage::Side,
};

const INFORMATION: [Information; 5] = [
    Information::CallAttemptElapsedTime,
    Information::CallStopTime,
    Information::CallConnectedElapsedTime,
    Information::CalledAddress,
    Information::ReleaseCause,
];
const CHARGES: [ChargeKind; 2] = [ChargeKind::Tariff, ChargeKind::Pulses];

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SavedService {
    relationship: Option<SavedRelationship>,
    /// It was at one of the moments that are not saved.
    interrupted: bool,
    default: DefaultAction,
    next_point: DetectionPoint,
    fired: Vec<TriggerName>,
    waiting: Vec<TriggerName>,
    inherited: Presented,
    initiated: bool,
    attempted: Option<Time>,
    connected: Option<Time>,
    last_party: Option<(Digits, u32)>,
    on_hook: Option<Time>,
    suspended_by: Option<Initiator>,
    pulses_due: u32,
    pulses_left: u32,
    withheld_pulses: u64,
    has_earlier_tariff: bool,
    meter: Option<SavedMeter>,
}

#[derive(Debug, Serialize, Deserialize)]
struct SavedRelationship {
    /// `None` if the control point had yet to reply.
    dialogue: Option<SavedDialogue>,
    control_point: Arc<str>,
    response: Duration,
    monitoring: Option<Duration>,
    armed: Vec<Armed>,
    /// For each of [`CHARGES`] that is armed, whether it interrupts.
    charges: [Option<bool>; 2],
    /// Which of [`INFORMATION`] is wanted.
    information: [bool; 5],
    reading: bool,
    unanswered: u8,
}

#[derive(Debug, Serialize, Deserialize)]
struct SavedMeter {
    tariff_key: Option<u8>,
    max_seconds: Option<u32>,
    max_pulses: Option<u32>,
    release: bool,
    tariff: Option<Arc<Tariff>>,
    last_key: Option<u8>,
    party: Side,
    pulses: u32,
}

/// A trigger that the next configuration lacks is forgotten.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
struct TriggerName(Digits, DetectionPoint, u32, Arc<str>);

impl TriggerName {
    fn of(trigger: &Arc<Trigger>) -> Self {
        Self(trigger.prefix, trigger.point, trigger.service_key, trigger.control_point.name.clone())
    }
}

impl Service {
    /// Whether saving it loses nothing.
    pub(crate) fn is_at_rest(&self) -> bool {
        let waits = |it: &Relationship| {
            it.unanswered > 0 || !it.charging.withheld.is_empty() || it.dialogue.save().is_none()
        };
        self.suspension.is_none()
            && self.resource.is_none()
            && self.held.is_empty()
            && !self.relationship.as_ref().is_some_and(waits)
    }

    /// The count of its own meter.
    pub(crate) fn pulses(&self) -> u32 {
        self.account.meter.as_ref().map_or(0, |meter| meter.pulses)
    }

    /// The call ended so long ago, when its own meter had this count.
    pub(crate) fn date_back(&mut self, ago: Duration, pulses: u32) {
        [&mut self.attempted, &mut self.connected].into_iter().flatten().for_each(|it| *it += ago);
        self.account.meter.iter_mut().for_each(|meter| meter.pulses = meter.pulses.min(pulses));
    }

    pub(crate) fn save(&self) -> SavedService {
        let (account, relationship) = (&self.account, self.relationship.as_ref());
        let withheld = relationship.into_iter().flat_map(|it| &it.charging.withheld);
        let withheld: u64 = withheld.filter_map(|it| it.pulses).map(u64::from).sum();
        SavedService {
            relationship: relationship.map(Relationship::save),
            interrupted: !self.is_at_rest(),
            default: self.default,
            next_point: self.next_point,
            fired: self.fired.iter().map(TriggerName::of).collect(),
            waiting: self.waiting.iter().map(TriggerName::of).collect(),
            inherited: self.inherited,
            initiated: self.initiated,
            attempted: self.attempted,
            connected: self.connected,
            last_party: self.last_party,
            on_hook: self.on_hook,
            suspended_by: self.suspended_by,
            pulses_due: account.pulses_due,
            pulses_left: account.pulses_left,
            withheld_pulses: account.withheld_pulses + withheld,
            has_earlier_tariff: account.has_earlier_tariff,
            meter: account.meter.as_ref().map(Running::save),
        }
    }
}

impl SavedService {
    pub(crate) fn was_interrupted(&self) -> bool {
        self.interrupted
    }

    pub(crate) fn resume(self, key: CallKey, shift: Shift, ssf: &mut Ssf) -> Service {
        let shifted = |time: Option<Time>| time.map(|time| shift.apply(time));
        let triggers = |names: Vec<TriggerName>| {
            let find = |name: &TriggerName| {
                ssf.triggers.get(&name.0)?.iter().find(|it| TriggerName::of(it) == *name).cloned()
            };
            names.iter().filter_map(find).collect()
        };
        Service {
            fired: triggers(self.fired),
            waiting: triggers(self.waiting),
            relationship: self.relationship.and_then(|it| it.resume(key, ssf)),
            default: self.default,
            next_point: self.next_point,
            inherited: self.inherited,
            initiated: self.initiated,
            attempted: shifted(self.attempted),
            connected: shifted(self.connected),
            last_party: self.last_party,
            on_hook: shifted(self.on_hook),
            suspended_by: self.suspended_by,
            account: Account {
                pulses_due: self.pulses_due,
                pulses_left: self.pulses_left,
                withheld_pulses: self.withheld_pulses,
                has_earlier_tariff: self.has_earlier_tariff,
                meter: self.meter.map(SavedMeter::resume),
            },
            ..Service::default()
        }
    }
}

impl Relationship {
    fn save(&self) -> SavedRelationship {
        let armed = |kind| self.charging.armed.iter().find(|it| it.0 == kind);
        SavedRelationship {
            dialogue: self.dialogue.save(),
            control_point: self.control_point.name.clone(),
            response: self.control_point.response,
            monitoring: self.control_point.monitoring,
            armed: self.armed.clone(),
            charges: CHARGES.map(|kind| armed(kind).map(|it| it.1 == MonitorMode::Interrupted)),
            information: INFORMATION.map(|kind| self.information.contains(&kind)),
            reading: self.reading,
            unanswered: self.unanswered,
        }
    }
}

impl SavedRelationship {
    /// As after a reload, a dialogue goes on though its control point is no longer configured.
    fn resume(self, key: CallKey, ssf: &mut Ssf) -> Option<Relationship> {
        let dialogue = Dialogue::resume(self.dialogue?)?;
        let far = dialogue.peer().point_code;
        let known = ssf.control_points.iter().find(|it| it.name == self.control_point).cloned();
        let control_point = known.unwrap_or_else(|| {
            let (response, monitoring) = (self.response, self.monitoring);
            ControlPoint { response, monitoring, ..ControlPoint::new(&self.control_point, far) }
                .into()
        });
        ssf.dialogues.give_to_call(dialogue.id(), key);
        if !ssf.reachable.contains(&far) {
            ssf.postponed.entry(far).or_default();
        }
        let mode = |interrupts| match interrupts {
            true => MonitorMode::Interrupted,
            false => MonitorMode::NotifyAndContinue,
        };
        let charges = CHARGES.into_iter().zip(self.charges);
        let information = INFORMATION.into_iter().zip(self.information);
        let mut relationship = Relationship {
            armed: self.armed,
            information: information.filter_map(|(kind, wanted)| wanted.then_some(kind)).collect(),
            reading: self.reading,
            unanswered: self.unanswered,
            ..Relationship::new(dialogue, control_point)
        };
        relationship.charging.armed.extend(charges.filter_map(|(it, on)| Some((it, mode(on?)))));
        Some(relationship)
    }
}

impl Running {
    fn save(&self) -> SavedMeter {
        SavedMeter {
            tariff_key: self.terms.tariff,
            max_seconds: self.terms.max_seconds,
            max_pulses: self.terms.max_pulses,
            release: self.terms.release.is_some(),
            tariff: self.tariff.clone(),
            last_key: self.key,
            party: self.party,
            pulses: self.pulses,
        }
    }
}

impl SavedMeter {
    fn resume(self) -> Running {
        let Self { tariff_key, max_seconds, max_pulses, release, tariff, last_key, party, pulses } =
            self;
        let release = release.then_some(());
        let terms = Meter { tariff: tariff_key, max_seconds, max_pulses, release };
        Running { terms, tariff, key: last_key, party, pulses }
    }
}

impl Switching<'_> {
    /// The control point was not heard while no process ran, so its silence counts from now.
    pub(crate) fn on_resumed(&mut self) {
        if let Some(relationship) = &self.service.relationship {
            let (key, id) = (self.view().key, relationship.dialogue.id());
            self.call.outlet().tell_dialogue(key, id);
        }
        self.restart_tssf();
    }

    /// The service was resumed without what it was doing.
    pub(crate) fn on_interrupted(&mut self) {
        for timer in [Timer::Tssf, Timer::Charge, Timer::Programme, Timer::Key] {
            self.stop_timer(timer);
        }
        self.abort_dialogue("the gateway restarted in the middle of an operation");
    }
}
