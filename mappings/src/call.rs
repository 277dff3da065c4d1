//! The call events that every signalling system translates to and from.

use std::fmt;

use enlace_common::{Category, Cause, Digits, Location};

use crate::{CallingNumber, Carried, Number};

/// The signalling system of a route.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Signalling {
    Isup,
    Tup,
    R2,
    /// Lines that the embedding program drives with call events, as simulated subscribers do.
    Terminal,
}

impl fmt::Display for Signalling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Isup => "ISUP",
            Self::Tup => "TUP",
            Self::R2 => "R2",
            Self::Terminal => "terminal",
        })
    }
}

/// One step of a call. The same events flow from a circuit to the exchange and from the exchange
/// to a circuit; a system ignores those it has no signal for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum CallEvent {
    /// Forward: starts a call.
    Setup(Box<Setup>),
    /// Forward: further digits; `complete` stands for ST.
    Digits { digits: Digits, complete: bool, carried: Carried },
    /// Forward: the checks announced by [`Setup::continuity_pending`] have passed.
    Continuity,
    /// Backward, from the exchange only: it wants another digit. A compelled register holds its
    /// reply to each digit or identity until this, an identity request, or the call's outcome.
    MoreDigits,
    /// Backward, from the exchange only: the call has gone onward in this system.
    Proceeding(Signalling),
    /// Backward.
    IdentityRequest(IdentityRequest),
    /// Forward: the reply to a request.
    Identity(Identity),
    /// Backward, once at most. With cause 17 on an operator's call, the subscriber is busy and the
    /// path is held for an offering (national procedures §1.4.2.1). From an incoming circuit: it has
    /// sent one of its own, after which the caller's exchange takes no tariff.
    AddressComplete(Backward),
    /// Backward, after address complete.
    Progress(Backward),
    /// Backward, once. It may come without address complete, as CON does.
    Answer(Backward),
    /// Backward: TAS, COG or a line pulse. Only ISUP carries a tariff.
    Charging(Charging),
    /// From an incoming circuit only: it has put this many pulses on the line.
    PulsesSent(u32),
    /// Forward: an operator starts or ends an intrusion.
    Offering(Carried),
    /// Forward: an operator asks for assistance.
    ForwardTransfer(Carried),
    /// Network initiated and backward, this is clear-back.
    Suspend(Initiator, Carried),
    /// Network initiated and backward, this is re-answer.
    Resume(Initiator, Carried),
    /// A message that means something to ISUP alone, such as a CFN to relay.
    Relay(Carried),
    /// Either way. The call has no more to do with the circuit, which finishes clearing by itself.
    Release(Release),
}

impl CallEvent {
    // As a system other than ISUP gives them.
    pub const OFFERING: Self = Self::Offering(Carried::NONE);
    pub const FORWARD_TRANSFER: Self = Self::ForwardTransfer(Carried::NONE);
    pub const CLEAR_BACK: Self = Self::Suspend(Initiator::Network, Carried::NONE);
    pub const RE_ANSWER: Self = Self::Resume(Initiator::Network, Carried::NONE);

    pub fn digits(digits: Digits, complete: bool) -> Self {
        Self::Digits { digits, complete, carried: Carried::NONE }
    }

    /// The caller's category, if the event gives it.
    pub(crate) fn category_mut(&mut self) -> Option<&mut Category> {
        match self {
            Self::Setup(setup) => setup.category.as_mut(),
            Self::Identity(identity) => identity.category.as_mut(),
            _ => None,
        }
    }

    /// Where the event keeps its ISUP message.
    pub fn carried_mut(&mut self) -> Option<&mut Carried> {
        match self {
            Self::Setup(setup) => Some(&mut setup.carried),
            Self::Digits { carried, .. }
            | Self::IdentityRequest(IdentityRequest { carried, .. })
            | Self::Identity(Identity { carried, .. })
            | Self::AddressComplete(Backward { carried, .. })
            | Self::Progress(Backward { carried, .. })
            | Self::Answer(Backward { carried, .. })
            | Self::Charging(Charging { carried, .. })
            | Self::Offering(carried)
            | Self::ForwardTransfer(carried)
            | Self::Suspend(_, carried)
            | Self::Resume(_, carried)
            | Self::Relay(carried)
            | Self::Release(Release { carried, .. }) => Some(carried),
            Self::Continuity | Self::MoreDigits | Self::Proceeding(_) | Self::PulsesSent(_) => None,
        }
    }
}

/// What is known when a call starts.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Setup {
    /// The system that the call arrived in.
    pub origin: Signalling,
    /// The digits so far, without ST.
    pub called: Number,
    /// No more digits will follow.
    pub complete: bool,
    /// `None` until an R2 register has asked. Always known in an outgoing set-up.
    pub category: Option<Category>,
    pub calling: Option<CallingNumber>,
    /// Present if the call has been diverted.
    pub diversion: Option<Diversion>,
    pub bearer: Bearer,
    /// Satellite circuits so far: 0, 1, or 2 for two or more.
    pub satellites: u8,
    /// A continuity check is under way on this or an earlier circuit.
    pub continuity_pending: bool,
    /// An outgoing half echo control device is included.
    pub echo_control: bool,
    /// The call came from abroad.
    pub international: bool,
    /// Some of the way so far was not No. 7.
    pub interworking: bool,
    pub carried: Carried,
}

impl Setup {
    /// An audio call of which only the called number is known.
    pub fn new(origin: Signalling, called: Number) -> Self {
        Self {
            origin,
            called,
            complete: false,
            category: None,
            calling: None,
            diversion: None,
            bearer: Bearer::Audio,
            satellites: 0,
            continuity_pending: false,
            echo_control: false,
            international: false,
            interworking: false,
            carried: Carried::NONE,
        }
    }
}

/// What TUP and R2 can say of a diverted call.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Diversion {
    pub original_called: Option<Number>,
    /// The original called number must not be shown.
    pub restricted: bool,
}

/// The transmission medium requirement (Q.763 §3.54).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Bearer {
    Speech,
    /// 3.1 kHz audio.
    Audio,
    /// 64 kbit/s unrestricted. Never downgraded, and never sent a tone.
    Unrestricted,
}

/// What INR, GRQ or A-5 asks for.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct IdentityRequest {
    pub calling: bool,
    pub category: bool,
    pub original_called: bool,
    pub malicious_call: bool,
    pub hold: bool,
    pub carried: Carried,
}

/// What INF, GSM or a register replies.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Identity {
    /// `None` is "not included"; a number without digits is "not available".
    pub calling: Option<CallingNumber>,
    pub category: Option<Category>,
    /// From R2's transferred-call category, or TUP's original called address.
    pub diversion: Option<Diversion>,
    pub carried: Carried,
}

/// What address complete, progress and answer say about the far end.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Backward {
    /// `None` if the message has no charge indicator, so that the earlier one stands. The
    /// exchange fills in the one that stands before it passes an event on.
    pub charge: Option<Charge>,
    pub subscriber_free: bool,
    pub called_payphone: bool,
    /// An incoming half echo control device is included.
    pub echo_control: bool,
    /// Some of the way onward is not No. 7.
    pub interworking: bool,
    pub forwarded: bool,
    /// The call has failed, and a tone or announcement says so in band.
    pub cause: Option<Cause>,
    pub carried: Carried,
}

/// The charge indicator (Q.763 §3.5).
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Charge {
    /// Counts as charge (national procedures §2.4.1).
    NoIndication,
    NoCharge,
    Charge,
}

/// The key of a row in the tariff table, as TAS carries it.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, serde::Serialize, serde::Deserialize,
)]
pub struct TariffKey(pub u8);

impl fmt::Display for TariffKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Charging information. A valid one has a tariff or pulses, not both.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Charging {
    pub tariff: Option<TariffKey>,
    /// The circuit splits a count that its signal cannot hold.
    pub pulses: Option<u32>,
    pub carried: Carried,
}

impl Charging {
    pub fn tariff(key: TariffKey) -> Self {
        Self { tariff: Some(key), ..Self::default() }
    }

    pub fn pulses(count: u32) -> Self {
        Self { pulses: Some(count), ..Self::default() }
    }
}

/// Who suspended or resumed a call (Q.763 §3.52).
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Initiator {
    Subscriber,
    Network,
}

/// The end of a call.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Release {
    pub cause: Cause,
    pub location: Location,
    pub carried: Carried,
}

impl Release {
    /// A release that this exchange decided on.
    pub fn here(cause: Cause) -> Self {
        Self { cause, location: Location::TRANSIT, carried: Carried::NONE }
    }

    /// A release that stands for a TUP or R2 signal.
    pub fn beyond_interworking(cause: Cause) -> Self {
        Self { location: Location::BEYOND_INTERWORKING, ..Self::here(cause) }
    }
}
