//! How much an alarm matters.

use std::{fmt, str::FromStr};

use enlace_common::InvalidValue;
use serde::Serialize;

/// The perceived severities of X.733 clause 8.1.2.3, the gravest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Severity {
    /// Something is wholly out of service, or money is being lost: act at once.
    Critical,
    /// Service is badly degraded: act urgently.
    Major,
    /// A fault that leaves the service much as it was.
    Minor,
    /// Nothing has failed yet.
    Warning,
    Indeterminate,
}

impl Severity {
    pub(crate) const ALL: [Self; 5] =
        [Self::Critical, Self::Major, Self::Minor, Self::Warning, Self::Indeterminate];

    /// Of the alarm that has this name.
    pub(crate) fn of(alarm: &str) -> Self {
        match alarm {
            "span-down" | "unreachable" | "no-dial-plan" | "no-active-machine"
            | "records-failing" => Self::Critical,
            "link-down" | "association-down" | "overload" | "routing-loop" | "calls-lost"
            | "checkpoint-failing" | "standby-behind" | "standby-unfit" => Self::Major,
            "release-unacknowledged"
            | "reset-unacknowledged"
            | "blocking-unacknowledged"
            | "unblocking-unacknowledged"
            | "seizure-unacknowledged"
            | "no-clear-forward"
            | "abnormal-line-code"
            | "continuity-failed"
            | "clock-jumped"
            | "blocks-unsaved"
            | "history-failing"
            | "logbook-failing"
            | "snmp-down"
            | "serial-down"
            | "serial-stalled" => Self::Minor,
            "blocked-too-long" | "call-gapping" | "drained" => Self::Warning,
            _ => Self::Indeterminate,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Critical => "critical",
            Self::Major => "major",
            Self::Minor => "minor",
            Self::Warning => "warning",
            Self::Indeterminate => "indeterminate",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Severity {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let found = Self::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(text));
        found.ok_or_else(|| InvalidValue::new("critical, major, minor or warning", text))
    }
}
