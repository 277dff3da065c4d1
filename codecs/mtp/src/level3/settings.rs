//! What a signalling point is told about its link sets.

use std::time::Duration;

use enlace_common::{PointCode, Sls};

use crate::level2;

/// The links to one adjacent point.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LinkSet {
    pub adjacent: PointCode,
    /// The signalling link codes.
    pub links: Vec<Sls>,
    /// Destinations beyond the adjacent point, which is then a transfer point.
    pub reaches: Vec<PointCode>,
    /// Among routes through transfer points the lowest is used, and equals share the load. A
    /// direct link set comes before them all.
    pub priority: u8,
    /// Whether traffic waits for the adjacent point's TRA, or T21 (Q.704 §9). Blue Book
    /// exchanges may never send one.
    pub await_restart: bool,
    pub level2: level2::Settings,
    pub level3: Settings,
}

impl LinkSet {
    pub fn new(adjacent: PointCode, links: impl IntoIterator<Item = Sls>) -> Self {
        Self {
            adjacent,
            links: links.into_iter().collect(),
            reaches: Vec::new(),
            priority: 0,
            await_restart: true,
            level2: Default::default(),
            level3: Default::default(),
        }
    }
}

/// The timers of Q.704 §16.8 and Q.707 §5.5.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settings {
    /// Delay of a time-controlled changeover.
    pub t1: Duration,
    /// Waiting for COA.
    pub t2: Duration,
    /// Delay of a time-controlled changeback.
    pub t3: Duration,
    /// Waiting for CBA, the first time.
    pub t4: Duration,
    /// Waiting for CBA, the second time.
    pub t5: Duration,
    /// Delay of controlled rerouting.
    pub t6: Duration,
    /// Between route set tests.
    pub t10: Duration,
    /// Waiting for LUA.
    pub t12: Duration,
    /// Waiting for a forced uninhibit.
    pub t13: Duration,
    /// Waiting for LIA.
    pub t14: Duration,
    /// Before a failed link is aligned again.
    pub t17: Duration,
    /// Waiting for the adjacent point's TRA.
    pub t21: Duration,
    /// Between local inhibit tests.
    pub t22: Duration,
    /// Between remote inhibit tests.
    pub t23: Duration,
    /// Waiting for SLTA.
    pub test_t1: Duration,
    /// Between link tests.
    pub test_t2: Duration,
}

impl Default for Settings {
    fn default() -> Self {
        let ms = Duration::from_millis;
        Self {
            t1: ms(800),
            t2: ms(1_400),
            t3: ms(800),
            t4: ms(1_200),
            t5: ms(1_200),
            t6: ms(800),
            t10: ms(30_000),
            t12: ms(1_200),
            t13: ms(1_200),
            t14: ms(2_500),
            t17: ms(1_000),
            t21: ms(63_000),
            t22: ms(240_000),
            t23: ms(240_000),
            test_t1: ms(6_000),
            test_t2: ms(60_000),
        }
    }
}
