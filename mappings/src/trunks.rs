//! A group of circuits as the exchange sees it, whatever its signalling.

use std::{collections::VecDeque, time::Duration};

use bytes::Bytes;
use enlace_common::{Abcd, BlockKind, Blocks, Cic, Saving, Shift, Sls, Time};

use crate::{CallEvent, Detector, Fault, Heard, Notice, NoticeKind, Release, SavedCircuit, Sound};

/// The circuits of one system toward one far exchange: a signalling relation, or for R2 a span.
///
/// A circuit is added out of service and silent. It enters service after its first
/// [`Order::Reset`], or when it is [resumed](Trunks::resume). Whatever the far end does or fails to do, a circuit ends up idle or
/// visibly blocked, and an input for a circuit that does not exist is at most noticed.
pub trait Trunks {
    /// Passes a call event to a circuit. A set-up goes only to one reported available; if the
    /// circuit cannot take it after all, it reports [`Report::Repeat`].
    fn request(&mut self, cic: Cic, event: CallEvent, cx: &mut Context<'_>);

    /// Passes on what came from the far end.
    fn receive(&mut self, received: Received, cx: &mut Context<'_>);

    /// Passes on a call event from a far end that speaks in them, as a terminal does.
    fn receive_event(&mut self, _cic: Cic, _event: CallEvent, _cx: &mut Context<'_>) {}

    /// Applies an order to circuits given in ascending order, with group messages where they fit.
    fn order(&mut self, cics: &[Cic], order: Order, cx: &mut Context<'_>);

    /// Acts on the timers that have expired.
    fn expire(&mut self, cx: &mut Context<'_>);

    /// When [`Trunks::expire`] is next due; `None` when no timer runs.
    fn deadline(&self) -> Option<Time>;

    fn status(&self, cic: Cic) -> Option<CircuitStatus>;

    /// Forgets a circuit that carries no call.
    fn remove(&mut self, cic: Cic);

    /// What another process needs to carry on with an idle circuit, or with one whose call has had
    /// address complete. `None` for any other, which that process resets.
    fn save(&self, _cic: Cic, _saving: Saving) -> Option<SavedCircuit> {
        None
    }

    /// Takes the place of a circuit's first reset. It sends no message, and reports no
    /// [`Report::Through`]. A circuit that it leaves blocked here is to be blocked or unblocked
    /// again once its far end can hear that.
    fn resume(&mut self, _cic: Cic, _saved: &SavedCircuit, _shift: Shift, _cx: &mut Context<'_>) {}

    /// Takes a circuit with a call that the far end has blocked or unblocked. That changes what is
    /// saved of it, and no report tells of it.
    fn take_reblocked(&mut self) -> Option<Cic> {
        None
    }

    /// Signals again an answer, a suspension or a resumption that may have been lost. A far end
    /// that has had it discards it, and one that has no call on the circuit resets that.
    fn restate(&mut self, _cic: Cic, _event: CallEvent, _cx: &mut Context<'_>) {}

    /// How long it takes to learn of a release whose first signal was missed, if the far end's
    /// timers are the same as ours.
    fn release_delay(&self, _cic: Cic) -> Duration {
        Duration::ZERO
    }
}

/// Something from the far end.
#[derive(Debug, Clone)]
pub enum Received {
    /// What follows the routing label of a No. 7 message.
    Message(Sls, Bytes),
    Line(Cic, Abcd),
    Heard(Cic, Heard),
}

/// An order from maintenance or from the exchange's own supervision.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// A hardware block also drops the call; a maintenance block lets it finish.
    Block(BlockKind),
    Unblock(BlockKind),
    /// Drops any call and brings both ends to idle. Local blocks stay, and are signalled again.
    Reset,
    /// Makes a continuity-check test call on an idle circuit.
    ContinuityCheck,
}

/// What a group asks of the exchange, or tells it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Report {
    /// Send these octets after a routing label.
    Send(Sls, Bytes),
    Line(Cic, Abcd),
    /// Give this event to a terminal.
    Terminal(Cic, CallEvent),
    /// Start a sound, or with `None` stop it.
    Play(Cic, Option<Sound>),
    /// Attach a receiver, or with `None` detach it.
    Listen(Cic, Option<Detector>),
    /// A call that the circuit drops for any reason ends with a release event, or with `Repeat`.
    Call(Cic, CallEvent),
    /// The call's registers and checks are done with the circuit, so speech may be connected.
    /// Reported once in each call, after its set-up.
    Through(Cic),
    /// The outgoing call is off this circuit and should try another; failing that, this is its
    /// release. After a dual seizure it comes before the set-up of the call that won.
    Repeat(Cic, Release),
    /// The circuit became fit, or unfit, for an outgoing call. It starts out unfit.
    Available(Cic, bool),
    /// The far exchange reports congestion of level 1 or 2 (Q.764 §2.11, Q.724 §14).
    Congestion(u8),
    Notice(Option<Cic>, Notice),
    /// A fault began, or with `false` ended.
    Alarm(Cic, Fault, bool),
}

/// The time of an input, and where its reports go.
pub struct Context<'a> {
    pub now: Time,
    /// This exchange's own congestion level, 0 to 2, to be signalled with releases.
    pub congestion: u8,
    pub reports: &'a mut VecDeque<Report>,
}

impl Context<'_> {
    pub fn report(&mut self, report: Report) {
        self.reports.push_back(report);
    }

    pub fn notice(&mut self, cic: Option<Cic>, kind: NoticeKind, detail: impl ToString) {
        self.report(Report::Notice(cic, Notice { kind, detail: detail.to_string() }));
    }
}

/// What a circuit is doing, and who has blocked it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
pub struct CircuitStatus {
    pub activity: Activity,
    /// The state's name in the circuit's own system.
    pub state: &'static str,
    pub local: Blocks,
    pub remote: Blocks,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Activity {
    Idle,
    Incoming,
    Outgoing,
    /// The call is over, but the far end has yet to agree.
    Releasing,
    /// Not reset yet, or awaiting the acknowledgement.
    Resetting,
    /// In a continuity recheck.
    Testing,
}
