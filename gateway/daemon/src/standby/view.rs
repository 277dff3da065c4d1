//! How the pair stands, for `status`, the alarms and the metrics.

use std::{fmt, net::SocketAddr};

use serde::Serialize;

use super::Role;

/// A standby that is further behind than this raises the alarm.
const CALLS_LIMIT_MS: u64 = 2_000;
const RECORDS_LIMIT_MS: u64 = 10_000;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct View {
    pub(crate) role: Role,
    pub(crate) peer: SocketAddr,
    /// `None` while it is out of touch.
    pub(crate) peer_role: Option<Role>,
    /// `None` if none is configured.
    pub(crate) has_floating_address: Option<bool>,
    /// How old the standby's copies may be, whichever machine that is.
    pub(crate) calls_behind_ms: u64,
    pub(crate) records_behind_ms: u64,
    /// The calls that a takeover here would try to take back.
    pub(crate) calls_copied: Option<usize>,
    pub(crate) fault: Option<String>,
    /// Why this machine should not be given the floating address.
    pub(crate) unfit: Option<String>,
}

impl View {
    /// Each alarm's name, with its detail if it stands. No detail has a figure, which would change.
    pub(crate) fn alarms(&self) -> [(&'static str, Option<String>); 3] {
        let lag = if self.calls_behind_ms > CALLS_LIMIT_MS {
            Some("its calls are out of date")
        } else {
            (self.records_behind_ms > RECORDS_LIMIT_MS).then_some("its records are out of date")
        };
        let behind = match (lag, &self.fault) {
            (Some(lag), Some(fault)) => Some(format!("{lag}; {}: {fault}", self.peer)),
            (None, Some(fault)) if self.peer_role.is_some() => Some(fault.clone()),
            (lag, _) => lag.map(String::from),
        };
        let is_idle = self.role == Role::Standby && self.peer_role == Some(Role::Standby);
        let idle = is_idle.then(|| "both machines stand by, so no call is carried".into());
        [
            ("standby-behind", behind),
            ("standby-unfit", self.unfit.clone()),
            ("no-active-machine", idle),
        ]
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Standby => "standby",
            Self::TakingOver => "taking over",
            Self::Active => "active",
        })
    }
}

impl fmt::Display for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let theirs = self.peer_role.map_or("out of touch".into(), |role| role.to_string());
        write!(f, "pair: this machine is {}, and {} is {theirs}", self.role, self.peer)?;
        self.fault.iter().try_for_each(|fault| write!(f, " ({fault})"))?;
        let [calls, records] =
            [self.calls_behind_ms, self.records_behind_ms].map(|time| time as f64 / 1000.0);
        writeln!(
            f,
            "\nthe standby is behind by {calls:.2} s in calls and {records:.2} s in records"
        )?;
        self.unfit.iter().try_for_each(|why| writeln!(f, "unfit for the floating address: {why}"))
    }
}
