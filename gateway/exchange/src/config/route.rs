//! The settings of a route.

use std::{str::FromStr, sync::Arc, time::Duration};

use enlace_common::{Category, Cause, Cic, Digits, InvalidValue, Slot};
use enlace_mappings::{Bearer, IdentitySignals, Nature, choose, terminal};

use super::{CallTimers, Protocol};

/// Circuits that share a far exchange, a signalling system and their settings.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Route {
    pub name: Arc<str>,
    pub protocol: Protocol,
    pub circuits: Vec<Circuit>,
    pub direction: Direction,
    pub hunting: Hunting,
    /// The route crosses the border: categories and numbers are converted (Q.731).
    pub international: bool,
    /// This exchange charges the calls that arrive here (national procedures §2.4.2).
    pub charging_point: bool,
    /// Makes subscriber numbers national, and stands in for a calling number that cannot be had.
    pub area_code: Option<Digits>,
    /// When to fetch the calling number of an incoming call that has none.
    pub calling_number: Fetch,
    /// Send digits as they come, once the dial plan has chosen this route.
    pub overlap: bool,
    pub restricted_numbers: Screening,
    /// What the circuits can carry; any other bearer is refused with cause 65.
    pub bearers: Vec<Bearer>,
    /// The circuits go by satellite.
    pub satellite: bool,
    /// Take one off the initial pulses, for an origin that counts the first itself. Assumed off.
    pub deduct_first_pulse: bool,
    /// Callers of these categories may not go out on this route.
    pub barred_categories: Vec<Category>,
    /// So many free circuits are kept for emergency and priority calls (national procedures §4.4.2.1).
    pub reserved: u16,
    /// The calling numbers that may come in.
    pub calling_screen: Option<CallingScreen>,
    /// Applied to the called number of an incoming call, before analysis.
    pub incoming_digits: DigitChange,
    /// Applied to the called number of an outgoing call.
    pub outgoing_digits: DigitChange,
    pub timers: CallTimers,
}

impl Route {
    /// A national both-way route with no circuits, and its system's defaults.
    pub fn new(name: &str, protocol: Protocol) -> Self {
        let capabilities = protocol.capabilities();
        // A register can give the calling number only before the call goes on.
        let register = capabilities.identity == IdentitySignals::Register;
        let mut bearers = vec![Bearer::Speech, Bearer::Audio];
        bearers.extend(capabilities.unrestricted.then_some(Bearer::Unrestricted));
        Self {
            name: name.into(),
            protocol,
            circuits: Vec::new(),
            direction: Direction::Both,
            hunting: Hunting::Controlled,
            international: false,
            charging_point: false,
            area_code: None,
            calling_number: if register { Fetch::Always } else { Fetch::OnRequest },
            overlap: false,
            restricted_numbers: Screening::Automatic,
            bearers,
            satellite: false,
            deduct_first_pulse: false,
            barred_categories: Vec::new(),
            reserved: 0,
            calling_screen: None,
            incoming_digits: DigitChange::default(),
            outgoing_digits: DigitChange::default(),
            timers: CallTimers::default(),
        }
    }

    /// Whether a call with this bearer may come in, or the cause that refuses it.
    pub(crate) fn screen_incoming(&self, bearer: Bearer) -> Result<(), Cause> {
        if self.direction == Direction::Outgoing {
            return Err(Cause::CALL_REJECTED);
        }
        self.screen_bearer(bearer)
    }

    /// Whether a call may go out with this called number, or the cause that refuses it.
    pub(crate) fn screen_outgoing(&self, bearer: Bearer, called: &Digits) -> Result<(), Cause> {
        self.screen_bearer(bearer).and(self.protocol.sends(called))
    }

    fn screen_bearer(&self, bearer: Bearer) -> Result<(), Cause> {
        if self.bearers.contains(&bearer) { Ok(()) } else { Err(Cause::BEARER_NOT_IMPLEMENTED) }
    }

    /// The cause that refuses a call whose calling number is not listed, if the route refuses those.
    pub(crate) fn refusal_of_unlisted(&self) -> Option<Cause> {
        let Unlisted::Refuse(cause) = self.calling_screen.as_ref()?.unlisted else { return None };
        Some(cause)
    }

    /// Whether two routes lead to the same exchange.
    pub(crate) fn shares_far_end(&self, other: &Self) -> bool {
        let far = self.protocol.point_code();
        self.name == other.name || (far.is_some() && far == other.protocol.point_code())
    }

    /// The category that a call has here, if the far exchange sends it as this one.
    pub(crate) fn category_received(&self, category: Category) -> Category {
        match &self.protocol {
            Protocol::Isup(_, profile) => profile.category_received(category),
            Protocol::Tup(_, profile) => profile.category_received(category),
            Protocol::R2(profile) => profile.category_received(category),
            Protocol::Terminal => self.terminal_profile().category_received(category),
        }
    }

    pub(crate) fn terminal_profile(&self) -> terminal::Profile {
        let profile = terminal::Profile::default();
        if self.international { profile.international() } else { profile }
    }

    /// Sets a timer of the route's own system, or of call control, by name.
    pub fn set_timer(&mut self, name: &str, duration: Duration) -> Result<(), InvalidValue> {
        let call = self.timers.set(name, duration, self.protocol.signalling());
        let own = self.protocol.set_timer(name, duration);
        match (call, own) {
            (Err(call), Err(own)) => {
                Err(InvalidValue::new(format!("{}; or {}", own.expected, call.expected), name))
            }
            _ => Ok(()),
        }
    }
}

/// One circuit of a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Circuit {
    /// For R2, see [`CircuitName`](crate::CircuitName).
    pub cic: Cic,
    /// `None` if the speech is connected elsewhere. An R2 circuit always has one.
    pub slot: Option<Slot>,
}

/// Which way calls may take a route.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Both,
    Incoming,
    Outgoing,
}

impl FromStr for Direction {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        choose(
            text,
            &[("both", Self::Both), ("incoming", Self::Incoming), ("outgoing", Self::Outgoing)],
        )
    }
}

/// How a free circuit is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Hunting {
    /// Method 2 of Q.764 §2.9.1.3: the longest idle of the circuits that this end controls, then
    /// the latest freed of the others. On R2, the longest idle.
    Controlled,
    Ascending,
    Descending,
    /// The circuit with the incoming one's code, where speech is wired through elsewhere.
    Paired,
}

impl FromStr for Hunting {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        use Hunting::{Ascending, Controlled, Descending, Paired};
        let choices = [
            ("controlled", Controlled),
            ("ascending", Ascending),
            ("descending", Descending),
            ("paired", Paired),
        ];
        choose(text, &choices)
    }
}

/// When a missing calling number is fetched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fetch {
    /// Before the call goes on.
    Always,
    /// When the next exchange asks for it.
    OnRequest,
    Never,
}

impl FromStr for Fetch {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        choose(
            text,
            &[("always", Self::Always), ("on-request", Self::OnRequest), ("never", Self::Never)],
        )
    }
}

/// Whether a route is given numbers whose presentation is restricted (Q.731 §4.5.2.3).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Screening {
    /// Given on national ISUP and TUP. Withheld abroad, and on R2, which cannot mark them.
    Automatic,
    /// The far end is trusted, or there is a bilateral agreement.
    Send,
    Withhold,
}

impl FromStr for Screening {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        choose(
            text,
            &[("automatic", Self::Automatic), ("send", Self::Send), ("withhold", Self::Withhold)],
        )
    }
}

/// Screening of the calling numbers that a route brings. A call with no number passes, and so does
/// a diverted one whose original called number is listed.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct CallingScreen {
    /// Prefixes of national numbers.
    pub listed: Vec<Digits>,
    pub unlisted: Unlisted,
}

impl CallingScreen {
    pub fn new(listed: Vec<Digits>, unlisted: Unlisted) -> Self {
        Self { listed, unlisted }
    }

    pub(crate) fn lists(&self, number: &Digits) -> bool {
        self.listed.iter().any(|prefix| number.starts_with(prefix))
    }

    /// Whether some listed number begins with these digits, as with its area code.
    pub(crate) fn may_list(&self, digits: &Digits) -> bool {
        self.listed.iter().any(|prefix| prefix.starts_with(digits))
    }
}

/// What becomes of a call whose calling number fails screening.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unlisted {
    /// An emergency call goes on all the same.
    Refuse(Cause),
    /// It goes on as a call whose number is not available.
    Remove,
    /// It goes on with this national number.
    Replace(Digits),
}

/// A change to a number.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize,
)]
#[non_exhaustive]
pub struct DigitChange {
    /// How many leading digits to take off.
    pub strip: u8,
    /// What to put before the rest.
    pub add: Digits,
    pub nature: Option<Nature>,
}
