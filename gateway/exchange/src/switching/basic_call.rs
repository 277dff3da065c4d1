//! All that service switching may see of a call, and do to it. Q.1214 §4.2 calls the other side of
//! this line the basic call manager.

use enlace_common::{Digits, Time};
use enlace_mappings::{
    CallEvent, Detector, Identity, Initiator, NoticeKind, Release, Setup, Sound,
};

use super::{Outlet, Timer};
use crate::{
    CallRecord, Party,
    config::Route,
    identity::{Caller, Presented},
    ids::CallKey,
    metering::{AddressComplete, Meter, Order, Refused},
    routing::{Analysis, Dialling, Extent},
    stage::{Side, Stage},
    tables::Tables,
};

/// None of these steps can meet a detection point. Those that can are [`Move`]s.
pub(crate) trait BasicCall {
    fn outlet(&mut self) -> &mut dyn Outlet;
    fn view(&self) -> View<'_>;
    fn analysis(&self) -> Analysis<'_>;

    /// Starts or restarts a timer, or with `None` stops it.
    fn set_timer(&mut self, timer: Timer, deadline: Option<Time>);
    fn is_running(&self, timer: Timer) -> bool;

    /// Puts this in the record as the called number.
    fn take_number(&mut self, called: Digits);
    /// Says how much of the number has come, in place of the dial plan.
    fn set_extent(&mut self, extent: Extent);
    fn await_digits(&mut self);
    /// Asks for what is lacking of the caller; tells whether the call has to wait for it.
    fn awaits_identity(&mut self, fetch: Fetch) -> bool;
    /// Gives a call that a control point made its number and its caller.
    fn originate(&mut self, destination: Digits, identity: &Identity);
    /// Readies the call for [`Move::Analyse`], with its own number or another.
    fn return_to_analysis(&mut self, redirection: Option<Redirection>);

    /// Takes an event from the called side as a call with no service would.
    fn pass(&mut self, event: CallEvent);
    /// Notes an event from the called side that the caller is not to have for now.
    fn withhold(&mut self, event: &CallEvent);
    fn signal_caller(&mut self, signal: Signal);
    fn release_called_party(&mut self, release: Release);
    /// Leaves the call as it was before routing. Of the service's timers, only Tssf runs on.
    fn forget_called_party(&mut self);

    /// Whether that side has a time slot.
    fn has_speech(&self, side: Side) -> bool;
    /// Whether its time slot is free of signalling tones, so that it can be played to.
    fn is_through(&self, side: Side) -> bool;
    fn speech(&mut self, side: Side, order: SpeechOrder);

    fn charge(&mut self, order: Order) -> Result<(), Refused>;
    fn record(&mut self, entry: Entry);
    fn notice(&mut self, kind: NoticeKind, detail: String);
}

/// A call as it stands.
pub(crate) struct View<'a> {
    pub(crate) key: CallKey,
    pub(crate) stage: Stage,
    pub(crate) tables: &'a Tables,
    /// The route that it came in on.
    pub(crate) route: &'a Route,
    pub(crate) setup: &'a Setup,
    /// Without the caller and the charge, which the next two have.
    pub(crate) record: &'a CallRecord,
    pub(crate) caller: &'a Caller,
    pub(crate) meter: &'a Meter,
    pub(crate) dialling: Dialling,
    /// The number that a control point gave it.
    pub(crate) translated: Option<Digits>,
    pub(crate) address_complete: AddressComplete,
    pub(crate) has_called_party: bool,
    /// The caller has been sent a clear-back, and no re-answer.
    pub(crate) cleared_back: bool,
}

impl View<'_> {
    pub(super) fn caller_is_answered(&self) -> bool {
        self.record.answered_at.is_some()
    }

    pub(super) fn is_released(&self) -> bool {
        self.record.released_at.is_some()
    }
}

/// A step that can meet a detection point. Call control takes it once service switching has returned.
#[derive(Debug, PartialEq)]
#[must_use]
pub(crate) enum Move {
    Analyse,
    /// Take an event from the called side that was held back.
    Receive(CallEvent),
    /// End the way onward, and the call too unless a control point is asked.
    EndOnward(Release, Party),
    Release(Release, Party),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fetch {
    /// As much as any call on its route.
    AsUsual,
    /// The number too, since address complete may put an end to asking.
    ForLastTime,
}

/// Where Connect sends a call, and what it shows of the caller.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Redirection {
    pub(crate) destination: Digits,
    pub(crate) presented: Presented,
}

/// What the caller can be sent on a service's behalf.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signal {
    AddressComplete,
    Answer,
    Resume(Initiator),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SpeechOrder {
    /// Part the side from the other.
    Isolate,
    Rejoin,
    Play(Option<Sound>),
    Listen(Option<Detector>),
}

/// What a service puts in the call's record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Entry {
    /// The call has met a trigger, so the number in hand is the one that was dialled.
    Triggered,
    /// The whole of the services' charging text.
    Charging(String),
}
