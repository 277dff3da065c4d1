//! What the exchange is told about its routes, numbers and tariffs.
//!
//! Whoever builds a [`Config`] checks it. The exchange ignores a circuit given twice, and a name
//! that refers to nothing.

mod calendar;
mod charging;
mod dial_plan;
mod intelligent;
mod ported;
mod protocol;
mod route;
mod timers;

use std::{collections::BTreeMap, ops::RangeInclusive, sync::Arc, time::Duration};

pub(crate) use calendar::Moment;
pub use calendar::{Days, Holiday, Hours};
pub use charging::{Band, ChargingRule, Rate, Tariff};
pub use dial_plan::{Conditions, Destination, Policy};
use enlace_common::{Digits, NetworkIndicator, PointCode, SpanId};
use enlace_mappings::TariffKey;
pub use intelligent::{
    Announcement, ControlPoint, DefaultAction, DetectionPoint, GlobalTitle, Intelligent, Ssn,
    Trigger,
};
use jiff::tz::TimeZone;
pub use ported::{Port, Ported, PortedBuilder};
pub use protocol::Protocol;
pub use route::{
    CallingScreen, Circuit, DigitChange, Direction, Fetch, Hunting, Route, Screening, Unlisted,
};
pub use timers::CallTimers;

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Config {
    pub point_code: PointCode,
    pub network: NetworkIndicator,
    pub country_code: Digits,
    /// Tariff bands and holidays are read in this zone.
    pub time_zone: TimeZone,
    pub holidays: Vec<Holiday>,
    /// New calls a second beyond which some are shed with cause 42, priority calls last.
    pub max_call_rate: Option<u32>,
    /// The longest outage after which answered calls are taken back. With zero, none is saved.
    pub resume_within: Duration,
    /// Whether each [`Step`](crate::Step) of a call is output.
    pub tells_steps: bool,
    /// What each span is called. Its number may differ in the next process, so a saved call knows
    /// its time slots by these.
    pub span_names: BTreeMap<SpanId, Arc<str>>,
    pub routes: Vec<Route>,
    pub dial_plan: Vec<Destination>,
    pub ported: Arc<Ported>,
    pub tariffs: BTreeMap<TariffKey, Tariff>,
    /// The last match wins.
    pub charging_rules: Vec<ChargingRule>,
    pub mcid: Mcid,
    pub intelligent: Intelligent,
}

impl Config {
    /// A Uruguayan exchange with no routes, on UTC.
    pub fn new(point_code: PointCode) -> Self {
        Self {
            point_code,
            network: NetworkIndicator::NATIONAL,
            country_code: "598".parse().unwrap_or_default(),
            time_zone: TimeZone::UTC,
            holidays: Vec::new(),
            max_call_rate: None,
            resume_within: Duration::ZERO,
            tells_steps: false,
            span_names: BTreeMap::new(),
            routes: Vec::new(),
            dial_plan: Vec::new(),
            ported: Arc::default(),
            tariffs: BTreeMap::new(),
            charging_rules: Vec::new(),
            mcid: Mcid::default(),
            intelligent: Intelligent::default(),
        }
    }
}

/// Malicious call identification for numbers behind this exchange (national procedures §3.4.2).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mcid {
    /// Whole national numbers.
    pub served: Vec<Digits>,
    /// A clear-back this long asks for the listing. Assumed.
    pub flash: RangeInclusive<Duration>,
    /// Tmcid.1 (Q.81.7): how long after the caller clears it can still be invoked. Assumed.
    pub tmcid1: Duration,
}

impl Default for Mcid {
    fn default() -> Self {
        Self {
            served: Vec::new(),
            flash: Duration::from_millis(450)..=Duration::from_secs(1),
            tmcid1: Duration::from_secs(30),
        }
    }
}
