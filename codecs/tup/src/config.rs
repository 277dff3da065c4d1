//! Timers, and the choices that the procedures leave to a route.

use std::{str::FromStr, time::Duration};

use enlace_common::{BlockKind, InvalidValue};

use crate::{Dialect, Operation};

/// Declares the timers with their names and default seconds.
macro_rules! timers {
    ($($(#[$doc:meta])* $timer:ident = $name:literal, $seconds:literal;)*) => {
        /// A timer of Q.724 §10.3, or one that bounds a wait which Q.724 leaves open.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Timer {
            $($(#[$doc])* $timer,)*
        }

        impl Timer {
            const ALL: &[Self] = &[$(Self::$timer),*];
            const DEFAULTS: [Duration; Self::ALL.len()] = [$(Duration::from_secs($seconds)),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$timer => $name,)*
                }
            }
        }
    };
}

timers! {
    /// Awaiting COT or CCF.
    T1 = "t1", 15;
    /// Awaiting ACM, from the latest address message.
    T2 = "t2", 25;
    /// Awaiting CLF after a failure signal.
    T3 = "t3", 10;
    /// Repeats CFL.
    T4 = "t4", 10;
    /// Gives up on CFL.
    T5 = "t5", 60;
    /// Repeats CLF.
    T6 = "t6", 10;
    /// Gives up on CLF.
    T7 = "t7", 60;
    /// Awaiting the check tone.
    T8 = "t8", 2;
    /// Before the first continuity recheck.
    T9 = "t9", 5;
    /// Before each later recheck.
    T10 = "t10", 120;
    /// Alerts to a lasting BLO.
    T11 = "t11", 300;
    T12 = "t12", 10; T13 = "t13", 60; T14 = "t14", 60;
    T15 = "t15", 10; T16 = "t16", 60; T17 = "t17", 60;
    T18 = "t18", 10; T19 = "t19", 60;
    T20 = "t20", 5; T21 = "t21", 10; T22 = "t22", 60;
    T23 = "t23", 5; T24 = "t24", 5;
    /// Alerts to a lasting MGB.
    T25 = "t25", 300;
    T26 = "t26", 10; T27 = "t27", 60; T28 = "t28", 10; T29 = "t29", 60;
    T30 = "t30", 5; T31 = "t31", 5;
    T32 = "t32", 10; T33 = "t33", 60; T34 = "t34", 10; T35 = "t35", 60;
    T36 = "t36", 5; T37 = "t37", 5;
    T38 = "t38", 10; T39 = "t39", 60; T40 = "t40", 10; T41 = "t41", 60;
    /// Sends ACM for a call that has left No. 7, before the far end's T2 ends it.
    AddressComplete = "address_complete", 15;
    /// The longest that ACM is held back for a GSM.
    Gsm = "gsm", 5;
    /// How long busy tone plays before CFL.
    BusyTone = "busy_tone", 5;
    /// Awaiting CLF after the CBK that ends a call (Q.118).
    ClearForward = "clear_forward", 120;
    /// Awaiting the far end's next step in a continuity recheck.
    Recheck = "recheck", 240;
}

impl FromStr for Timer {
    type Err = InvalidValue;

    fn from_str(name: &str) -> Result<Self, InvalidValue> {
        let named = |timer: &&Self| timer.name().eq_ignore_ascii_case(name);
        Self::ALL.iter().find(named).copied().ok_or_else(|| {
            InvalidValue::new(
                "a TUP timer: t1 to t41, address_complete, gsm, busy_tone, clear_forward or recheck",
                name,
            )
        })
    }
}

/// Whether a supervision signal goes alone or in a group message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Single,
    Group,
}

/// The timers that repeat a supervision signal until it is acknowledged.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Supervision {
    pub(crate) operation: Operation,
    pub(crate) form: Form,
    pub(crate) repeat: Timer,
    /// Alerts maintenance, after which the signal is repeated only at `interval`.
    pub(crate) alert: Timer,
    pub(crate) interval: Timer,
}

impl Supervision {
    pub(crate) const ALL: [Self; 10] = {
        use BlockKind::{Hardware, Maintenance, Software};
        use Form::{Group, Single};
        use Operation::{Block, Reset, Unblock};
        use Timer::*;
        [
            Self::new(Block(Maintenance), Single, [T12, T13, T14]),
            Self::new(Unblock(Maintenance), Single, [T15, T16, T17]),
            Self::new(Reset, Single, [T18, T19, T19]),
            Self::new(Reset, Group, [T21, T22, T22]),
            Self::new(Block(Maintenance), Group, [T26, T27, T27]),
            Self::new(Unblock(Maintenance), Group, [T28, T29, T29]),
            Self::new(Block(Hardware), Group, [T32, T33, T33]),
            Self::new(Unblock(Hardware), Group, [T34, T35, T35]),
            Self::new(Block(Software), Group, [T38, T39, T39]),
            Self::new(Unblock(Software), Group, [T40, T41, T41]),
        ]
    };

    const fn new(operation: Operation, form: Form, [repeat, alert, interval]: [Timer; 3]) -> Self {
        Self { operation, form, repeat, alert, interval }
    }

    pub(crate) fn timers(&self) -> [Timer; 3] {
        [self.repeat, self.alert, self.interval]
    }
}

impl Operation {
    /// The timer within which the second copy of a group message must come.
    pub(crate) fn second_copy(self) -> Timer {
        match self {
            Self::Reset => Timer::T20,
            Self::Block(BlockKind::Maintenance) => Timer::T23,
            Self::Unblock(BlockKind::Maintenance) => Timer::T24,
            Self::Block(BlockKind::Hardware) => Timer::T30,
            Self::Unblock(BlockKind::Hardware) => Timer::T31,
            Self::Block(BlockKind::Software) => Timer::T36,
            Self::Unblock(BlockKind::Software) => Timer::T37,
        }
    }
}

/// How the circuits of a route behave.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Config {
    pub dialect: Dialect,
    /// Check the continuity of each outgoing call.
    pub continuity_check: bool,
    /// Send ACC when congested. The Red Book has no such message.
    pub congestion_control: bool,
    /// On an operator's call, SSB leaves the circuit held for an offering.
    pub hold_on_busy: bool,
    /// Send each group message twice, and act only on the second copy received.
    pub doubled_group_messages: bool,
    durations: [Duration; Timer::ALL.len()],
}

impl Config {
    pub const URUGUAY: Self = Self {
        dialect: Dialect::URUGUAY,
        continuity_check: false,
        congestion_control: false,
        hold_on_busy: true,
        doubled_group_messages: true,
        durations: Timer::DEFAULTS,
    };

    pub const ITU: Self = Self {
        dialect: Dialect::ITU,
        congestion_control: true,
        hold_on_busy: false,
        ..Self::URUGUAY
    };

    pub fn duration(&self, timer: Timer) -> Duration {
        self.durations[timer as usize]
    }

    /// A timer of no length would repeat its signal without end, and is refused.
    pub fn set_duration(&mut self, timer: Timer, duration: Duration) -> Result<(), InvalidValue> {
        if duration.is_zero() {
            return Err(InvalidValue::new("a duration above zero", "0s"));
        }
        self.durations[timer as usize] = duration;
        Ok(())
    }
}
