//! The intelligent network: control points, and the triggers that hand calls to them (Q.1214 §4.2).

use std::{collections::BTreeMap, ops::RangeInclusive, str::FromStr, sync::Arc, time::Duration};

use enlace_common::{Category, Cause, Digits, InvalidValue, PointCode};
use enlace_mappings::{Sound, choose};
use enlace_tcap::Peer;
pub use enlace_tcap::{GlobalTitle, Ssn};

/// This exchange as a service switching point.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Intelligent {
    pub subsystem: Ssn,
    /// Given as the calling address, in place of the point code.
    pub title: Option<GlobalTitle>,
    /// Those that may begin a dialogue. It includes those of the triggers.
    pub control_points: Vec<Arc<ControlPoint>>,
    /// At each detection point the longest prefix wins, and among equals the first.
    pub triggers: Vec<Trigger>,
    /// By elementary message identifier.
    pub announcements: BTreeMap<u16, Announcement>,
}

impl Default for Intelligent {
    fn default() -> Self {
        Self {
            subsystem: Ssn::INAP,
            title: None,
            control_points: Vec::new(),
            triggers: Vec::new(),
            announcements: BTreeMap::new(),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlPoint {
    pub name: Arc<str>,
    /// With a title, that of the point that translates it.
    pub point_code: PointCode,
    pub subsystem: Ssn,
    pub title: Option<GlobalTitle>,
    /// Propose Core INAP's application context. TCAP of 1988 has no place for one.
    pub application_context: bool,
    /// Tssf: how long a call waits for instructions.
    pub response: Duration,
    /// Tssf2 of Q.1219 §A.2.7: how long a control point that monitors a call may be silent.
    pub monitoring: Option<Duration>,
}

impl ControlPoint {
    pub fn new(name: &str, point_code: PointCode) -> Self {
        Self {
            name: name.into(),
            point_code,
            subsystem: Ssn::INAP,
            title: None,
            application_context: true,
            response: Duration::from_secs(5),
            monitoring: None,
        }
    }

    pub(crate) fn peer(&self) -> Peer {
        Peer::new(self.point_code, self.subsystem, self.title)
    }
}

/// A point of the originating call model, in the order that a call meets them (Q.1214 §4.2.2.2).
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    serde::Serialize,
    serde::Deserialize,
)]
pub enum DetectionPoint {
    #[default]
    AttemptAuthorized,
    CollectedInformation,
    AnalysedInformation,
    RouteFailure,
    Busy,
    NoAnswer,
    Answer,
    MidCall,
    Disconnect,
    Abandon,
}

impl DetectionPoint {
    const NAMED: [(&str, Self); 10] = [
        ("attempt-authorized", Self::AttemptAuthorized),
        ("collected-information", Self::CollectedInformation),
        ("analysed-information", Self::AnalysedInformation),
        ("route-failure", Self::RouteFailure),
        ("busy", Self::Busy),
        ("no-answer", Self::NoAnswer),
        ("answer", Self::Answer),
        ("mid-call", Self::MidCall),
        ("disconnect", Self::Disconnect),
        ("abandon", Self::Abandon),
    ];

    pub fn all() -> [Self; 10] {
        Self::NAMED.map(|(_, point)| point)
    }

    pub fn name(self) -> &'static str {
        Self::NAMED[self as usize].0
    }

    /// Whether a call meets it before it is routed.
    pub fn is_in_analysis(self) -> bool {
        self <= Self::AnalysedInformation
    }
}

impl FromStr for DetectionPoint {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        choose(text, &Self::NAMED)
    }
}

/// What becomes of a call whose control point is silent, aborts or cannot be reached.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum DefaultAction {
    /// As if it had said Continue.
    Continue,
    Release(Cause),
}

/// Q.1219 §A.2.7: the call is treated as congested.
impl Default for DefaultAction {
    fn default() -> Self {
        Self::Release(Cause::SWITCHING_EQUIPMENT_CONGESTION)
    }
}

/// A trigger detection point of the request kind.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trigger {
    pub point: DetectionPoint,
    /// Incoming routes; empty matches any.
    pub routes: Vec<Arc<str>>,
    /// Of the called number as it is analysed.
    pub prefix: Digits,
    /// How many digits the whole number has; without it, the dial plan says.
    pub length: Option<RangeInclusive<u8>>,
    /// Empty matches any.
    pub categories: Vec<Category>,
    pub control_point: Arc<ControlPoint>,
    pub service_key: u32,
    pub default: DefaultAction,
    /// How long the called party rings before a no-answer trigger fires; without it, T9.
    pub ring_time: Option<Duration>,
    /// Answer the caller before collecting keys, for an origin that passes no speech forward
    /// until then.
    pub answer_to_collect: bool,
}

impl Trigger {
    /// A trigger on the collected number, for any route and category.
    pub fn new(prefix: Digits, control_point: Arc<ControlPoint>, service_key: u32) -> Self {
        Self {
            point: DetectionPoint::CollectedInformation,
            routes: Vec::new(),
            prefix,
            length: None,
            categories: Vec::new(),
            control_point,
            service_key,
            default: DefaultAction::default(),
            ring_time: None,
            answer_to_collect: false,
        }
    }

    /// The fewest digits that its numbers have.
    pub(crate) fn shortest(&self) -> usize {
        self.length.as_ref().map_or(0, |length| (*length.start()).into()).max(self.prefix.len())
    }

    /// Whether it leaves a number to the dial plan, which has that number whole and not the shorter
    /// one that this would cut it to.
    pub(crate) fn yields_to(&self, fitted: Option<&RangeInclusive<usize>>) -> bool {
        self.length
            .as_ref()
            .zip(fitted)
            .is_some_and(|(own, row)| usize::from(*own.end()) < *row.start())
    }

    /// Of the triggers that a call matches, the lowest fires first.
    pub(crate) fn rank(&self) -> impl Ord + use<> {
        (self.point, std::cmp::Reverse(self.prefix.len()))
    }

    /// Whether it is for such a caller, as far as the caller is known.
    pub(crate) fn is_for(&self, route: Option<&Arc<str>>, category: Option<Category>) -> bool {
        (self.routes.is_empty() || route.is_none_or(|route| self.routes.contains(route)))
            && (self.categories.is_empty()
                || category.is_none_or(|it| self.categories.contains(&it)))
    }
}

/// Something that the resource function can play.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Announcement {
    pub sound: Sound,
    pub length: Duration,
}
