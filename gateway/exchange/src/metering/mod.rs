//! The meter of one call: tariffs and pulses (national procedures §2).
//!
//! It is a machine of its own. It is told what happens to the call, sees the rest in a [`Context`],
//! and acts only through [`Output`]s. Every pulse that is due to the caller's exchange is counted
//! here when it arises, and by its circuit when it is sent; the difference at release is undelivered.

mod orders;
mod outage;
mod relay;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use enlace_common::{Category, Digits, Time};
use enlace_mappings::{Charge, Charging, ChargingSignals, NoticeKind, TariffKey};
pub(crate) use orders::{Order, Refused};
pub(crate) use outage::Reading;

use crate::{
    agenda::Reach,
    config::{ChargingRule, Rate, Route, Tariff},
    tariffs::{Beat, Chargeable, Tariffs},
    turn::Clock,
};

/// What a meter sees of its call during one input.
pub(crate) struct Context<'a> {
    pub(crate) now: Time,
    pub(crate) clock: Clock,
    pub(crate) tariffs: &'a Tariffs,
    /// The route that the call came in on.
    pub(crate) route: &'a Route,
    pub(crate) category: Category,
    pub(crate) phase: Phase,
    pub(crate) address_complete: AddressComplete,
    /// Whether a signal can be sent to the caller's exchange now.
    pub(crate) caller: Reach,
    /// What the called side charges with, while there is one.
    pub(crate) onward: Option<ChargingSignals>,
    pub(crate) outputs: &'a mut Vec<Output>,
}

/// Which charging information the called side may send at this point of the call (§2.4.1.2).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Before its address complete: a tariff.
    SettingUp,
    /// The same, though its progress has gone to the caller as address complete.
    Implied,
    /// After its address complete, or while there is no called side: none.
    Waiting,
    /// After its answer: pulses.
    Conversation,
    CallerGone,
}

/// Whether the caller has been sent address complete, after which its exchange discards a tariff.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum AddressComplete {
    #[default]
    NotSent,
    Sent,
    /// It went ahead of the called side's own, so a tariff from there would come too late.
    SentEarly,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Output {
    /// To the caller's exchange.
    Send(Charging),
    /// So many more pulses are in the call's count.
    Counted(u32),
    /// The call's record is to be written again.
    Record,
    /// [`Meter::expire`] is due then, or with `None` no longer due.
    Wake(Option<Time>),
    Notice(NoticeKind, String),
}

/// This exchange's part in charging a call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Role {
    /// Not decided until the call is routed.
    #[default]
    Undecided,
    /// Another exchange charges, and what it sends is passed on or converted (§2.4.3, §2.6).
    Relay,
    /// This exchange charges (§2.4.2).
    ChargingPoint {
        /// Whether a "no charge" from further on stands.
        accept_no_charge: bool,
        pulses: Audience,
    },
    /// This exchange has decided that the call is free.
    Free,
}

/// Who is told of a charge.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Audience {
    CallerAndRecord,
    Record,
}

/// The answer signal that the caller has had.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
enum Answer {
    #[default]
    None,
    Charged,
    /// It said "no charge", which cannot be taken back.
    Free,
}

#[derive(Debug, Clone, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Meter {
    role: Role,
    answer: Answer,
    /// The last charge indicator received.
    indicator: Option<Charge>,
    /// What to meter by, once the call is answered.
    tariff: Option<Arc<Tariff>>,
    /// The tariff that the record names, whichever exchange meters by it.
    key: Option<TariffKey>,
    beat: Option<Beat>,
    /// Every pulse metered here or accepted from further on.
    pulses: u64,
    /// Those of them that are due to the caller's exchange.
    due: u64,
    /// Those of them that wait for signalling to return.
    held: u32,
    /// The first batch has been counted.
    begun: bool,
    /// The caller's exchange has a tariff, and meters by it to the end.
    tariff_sent: bool,
    /// The caller's circuit has sent address complete by itself, so a tariff would come too late.
    too_late: bool,
}

impl Meter {
    pub(crate) fn tariff_key(&self) -> Option<TariffKey> {
        self.key
    }

    pub(crate) fn pulses(&self) -> u64 {
        self.pulses
    }

    /// How many pulses the caller's exchange lacks, if it was sent so many.
    pub(crate) fn undelivered(&self, sent: u64) -> u64 {
        self.due.saturating_sub(sent)
    }

    /// Whether the next exchange has given the call a tariff, so that no other may charge it.
    pub(crate) fn has_onward_tariff(&self) -> bool {
        self.role == Role::Relay && (self.tariff.is_some() || self.tariff_sent)
    }

    /// Whether the caller's exchange has been passed the next one's tariff, and would charge any
    /// other route by it too.
    pub(crate) fn has_relayed_tariff(&self) -> bool {
        self.role == Role::Relay && self.tariff_sent
    }

    /// Whether this exchange charges the call, or has made it free.
    pub(crate) fn is_charged_here(&self) -> bool {
        matches!(self.role, Role::ChargingPoint { .. } | Role::Free)
    }

    /// Whether the caller's exchange meters the call itself.
    pub(crate) fn caller_has_tariff(&self) -> bool {
        self.tariff_sent
    }

    /// Decides who charges, when the call is first routed. A charging point sends its tariff now,
    /// so that it precedes any address complete.
    pub(crate) fn on_routed(&mut self, calling: Digits, called: Digits, cx: &mut Context<'_>) {
        if self.role != Role::Undecided {
            return;
        }
        if !cx.route.charging_point {
            return self.role = Role::Relay;
        }
        let category = cx.category;
        let (from, at) = (Some(&cx.route.name), cx.clock.at(cx.now));
        match cx.tariffs.rule(&Chargeable { from, category, calling, called, at }) {
            Some((_, &ChargingRule { rate, accept_no_charge, .. })) => {
                self.charge(rate, cx.audience(), cx);
                if let Role::ChargingPoint { accept_no_charge: accepts, .. } = &mut self.role {
                    *accepts = accept_no_charge;
                }
            }
            None => {
                let detail = format!(
                    "no charging rule for a {category} call from \"{calling}\" to {called}"
                );
                cx.outputs.push(Output::Notice(NoticeKind::NotCharged, detail));
                self.role = Role::Free;
            }
        }
    }

    /// Notes the charge indicator of a backward message, if it has one; gives the one that stands.
    pub(crate) fn note_indicator(&mut self, indicator: Option<Charge>) -> Charge {
        self.indicator = indicator.or(self.indicator);
        self.standing_indicator()
    }

    pub(crate) fn on_early_address_complete(&mut self) {
        self.too_late = true;
    }

    /// The caller is being sent an answer signal with this indicator.
    pub(crate) fn on_caller_answered(&mut self, indicator: Option<Charge>) {
        self.answer =
            if indicator == Some(Charge::NoCharge) { Answer::Free } else { Answer::Charged };
    }

    /// The called party has answered, and the initial pulses follow the answer signal.
    pub(crate) fn start(&mut self, cx: &mut Context<'_>) {
        if let Some(tariff) = &self.tariff {
            self.tick(cx.tariffs.initial_pulses(tariff, cx.clock.at(cx.now)), cx.now, cx);
        }
    }

    pub(crate) fn expire(&mut self, cx: &mut Context<'_>) {
        match self.beat.take() {
            Some(Beat::Pulse(due)) => {
                self.tick(1, due, cx);
                cx.outputs.push(Output::Record);
            }
            Some(Beat::Review(due)) => self.await_beat(due, cx),
            None => {}
        }
    }

    /// The called party has gone, and with it what its exchange said of the charge.
    pub(crate) fn on_called_party_gone(&mut self, phase: Phase) {
        self.beat = None;
        if self.role != Role::Relay {
            return;
        }
        if self.answer == Answer::None {
            self.indicator = None;
        }
        if self.tariff.take().is_some() && phase != Phase::Conversation && self.pulses == 0 {
            self.key = None;
        }
    }

    /// Sends the pulses that fell due while the caller's exchange could not be reached.
    pub(crate) fn on_signalling_restored(&mut self, cx: &mut Context<'_>) {
        if self.held > 0 && cx.caller == Reach::Reachable {
            cx.outputs.push(Output::Send(Charging::pulses(std::mem::take(&mut self.held))));
        }
    }

    fn standing_indicator(&self) -> Charge {
        match (self.role, self.indicator) {
            (Role::Free, _)
            | (Role::ChargingPoint { accept_no_charge: true, .. }, Some(Charge::NoCharge)) => {
                Charge::NoCharge
            }
            (Role::ChargingPoint { .. }, _) => Charge::Charge,
            (_, indicator) => indicator.unwrap_or(Charge::NoIndication),
        }
    }

    /// Makes this exchange the one that charges. The caller's exchange, if it is to be told, gets
    /// the tariff where it can still take one, and otherwise the pulses.
    fn charge(&mut self, rate: Rate, audience: Audience, cx: &mut Context<'_>) {
        self.role = Role::Free;
        let Rate::Tariff(key) = rate else { return };
        if !self.adopt(key, cx.tariffs) {
            let detail = format!("tariff {key} is not in the table");
            return cx.outputs.push(Output::Notice(NoticeKind::NotCharged, detail));
        }
        let send_tariff = audience == Audience::CallerAndRecord
            && self.caller_takes_tariffs(cx)
            && cx.address_complete == AddressComplete::NotSent;
        let pulses = if send_tariff { Audience::Record } else { audience };
        self.role = Role::ChargingPoint { accept_no_charge: false, pulses };
        if send_tariff {
            self.tariff_sent = true;
            cx.outputs.push(Output::Send(Charging::tariff(key)));
        }
    }

    fn caller_takes_tariffs(&self, cx: &Context<'_>) -> bool {
        cx.route.protocol.capabilities().charging == ChargingSignals::Tariffs
            && (self.tariff_sent
                || (!self.too_late
                    && cx.address_complete != AddressComplete::SentEarly
                    && cx.phase != Phase::Implied))
    }

    /// Takes a tariff to meter by; tells whether the table has it.
    fn adopt(&mut self, key: TariffKey, tariffs: &Tariffs) -> bool {
        self.tariff = tariffs.get(key);
        self.key = self.tariff.as_ref().map(|_| key);
        self.tariff.is_some()
    }

    /// The next interval counts from when these pulses were due, not from when they were handled,
    /// so lateness never adds up.
    fn tick(&mut self, pulses: u32, due: Time, cx: &mut Context<'_>) {
        if self.standing_indicator() != Charge::NoCharge {
            self.add(pulses, self.audience(), cx);
        }
        self.await_beat(due, cx);
    }

    fn await_beat(&mut self, from: Time, cx: &mut Context<'_>) {
        let after = |tariff: &Arc<Tariff>| cx.tariffs.beat_after(tariff, from, cx.clock.at(from));
        self.beat = self.tariff.as_ref().and_then(after);
        cx.outputs.push(Output::Wake(self.beat.map(Beat::due)));
    }

    fn audience(&self) -> Audience {
        match self.role {
            Role::ChargingPoint { pulses, .. } => pulses,
            Role::Undecided | Role::Relay | Role::Free => Audience::CallerAndRecord,
        }
    }

    fn add(&mut self, pulses: u32, audience: Audience, cx: &mut Context<'_>) {
        let first = !std::mem::replace(&mut self.begun, true) && !self.tariff_sent;
        let due = match audience {
            Audience::CallerAndRecord => {
                pulses.saturating_sub((first && cx.route.deduct_first_pulse).into())
            }
            Audience::Record => 0,
        };
        self.count(pulses, due, cx);
        if due > 0 && cx.caller == Reach::Reachable {
            cx.outputs.push(Output::Send(Charging::pulses(due)));
        }
    }

    /// Counts pulses, of which `due` are for the caller's exchange. Those are held while it cannot
    /// be reached.
    fn count(&mut self, pulses: u32, due: u32, cx: &mut Context<'_>) {
        self.pulses += u64::from(pulses);
        self.due += u64::from(due);
        if cx.caller == Reach::Unreachable {
            self.held = self.held.saturating_add(due);
        }
        cx.outputs.push(Output::Counted(pulses));
    }
}

impl Context<'_> {
    /// A charging point tells only some categories of caller of their charge (§2.4.2.1).
    fn audience(&self) -> Audience {
        match !self.route.charging_point || self.category.needs_charging_information() {
            true => Audience::CallerAndRecord,
            false => Audience::Record,
        }
    }
}
