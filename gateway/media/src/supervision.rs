//! Turns a line's passing defects into a state that is worth acting on.

use std::time::Duration;

use enlace_hardware::g704::Defect;

use crate::{SpanAlarm, SpanState, snapshot::SavedSupervisor};

/// How much longer a line must be faulty than sound before its calls are cleared.
const FAILURE: Duration = Duration::from_millis(500);
/// How long it must be sound without a break before it is used.
const RECOVERY: Duration = Duration::from_millis(200);
/// A new span waits this long for its far end before it is reported down.
const FIRST_REPORT: Duration = Duration::from_millis(1500);

impl From<Defect> for SpanAlarm {
    fn from(defect: Defect) -> Self {
        match defect {
            Defect::LossOfSignal => Self::LossOfSignal,
            Defect::Ais => Self::Ais,
            Defect::LossOfFrame => Self::LossOfFrame,
            Defect::LossOfCrcMultiframe | Defect::LossOfCasMultiframe => Self::LossOfMultiframe,
            Defect::RemoteAlarm => Self::RemoteAlarm,
            Defect::RemoteMultiframeAlarm => Self::RemoteMultiframeAlarm,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Supervisor {
    state: Option<SpanState>,
    /// The present condition, and for how long it has been so.
    condition: Option<SpanAlarm>,
    lasted: Duration,
    /// Time faulty less time sound, so that an intermittent fault adds up.
    excess: Duration,
}

impl Supervisor {
    pub(crate) fn save(&self) -> SavedSupervisor {
        SavedSupervisor {
            state: self.state.map(|state| state.to_string()),
            condition: self.condition.map(|alarm| alarm.name().into()),
            lasted: self.lasted,
            excess: self.excess,
        }
    }

    pub(crate) fn resume(saved: &SavedSupervisor) -> Self {
        let state = |name: &str| match name {
            "up" => Some(SpanState::Up),
            _ => SpanAlarm::named(name).map(SpanState::Down),
        };
        Self {
            state: saved.state.as_deref().and_then(state),
            condition: saved.condition.as_deref().and_then(SpanAlarm::named),
            lasted: saved.lasted,
            excess: saved.excess,
        }
    }

    pub(crate) fn state(&self) -> Option<SpanState> {
        self.state
    }

    pub(crate) fn is_up(&self) -> bool {
        self.state == Some(SpanState::Up)
    }

    /// Takes the condition over the last `elapsed`, and gives the new state if it changed.
    pub(crate) fn observe(
        &mut self,
        condition: Option<SpanAlarm>,
        elapsed: Duration,
    ) -> Option<SpanState> {
        self.lasted =
            elapsed + if condition == self.condition { self.lasted } else { Duration::ZERO };
        self.condition = condition;
        self.excess = match condition {
            None if self.state.is_some() => self.excess.saturating_sub(elapsed),
            _ => self.excess + elapsed,
        };
        let (settled, state) = match (condition, self.state) {
            (None, _) => (self.lasted >= RECOVERY, SpanState::Up),
            (Some(alarm @ SpanAlarm::Overrun), _) => (true, SpanState::Down(alarm)),
            (Some(alarm), None) => (self.excess >= FIRST_REPORT, SpanState::Down(alarm)),
            (Some(alarm), Some(SpanState::Up)) => (self.excess >= FAILURE, SpanState::Down(alarm)),
            (Some(alarm), Some(_)) => (self.lasted >= FAILURE, SpanState::Down(alarm)),
        };
        (settled && self.state != Some(state)).then(|| {
            (self.state, self.excess) = (Some(state), Duration::ZERO);
            state
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{SpanAlarm::*, SpanState::*, *};

    /// The states reported over (condition, milliseconds) phases, with their times.
    fn run(phases: &[(Option<SpanAlarm>, usize)]) -> Vec<(SpanState, usize)> {
        let mut supervisor = Supervisor::default();
        let conditions = phases.iter().flat_map(|&(condition, ms)| vec![condition; ms]);
        let states = conditions.map(|c| supervisor.observe(c, Duration::from_millis(1)));
        states.zip(1..).filter_map(|(state, ms)| Some((state?, ms))).collect()
    }

    #[test]
    fn a_first_state_comes_even_from_a_line_that_keeps_changing() {
        assert_eq!(run(&[(Some(LossOfSignal), 3000)]), [(Down(LossOfSignal), 1500)]);
        assert_eq!(run(&[(None, 190), (Some(Ais), 10)].repeat(20)), [(Down(Ais), 1591)]);
    }

    #[test]
    fn a_short_fault_is_ridden_out_and_an_intermittent_one_is_not() {
        assert_eq!(run(&[(None, 1000), (Some(Ais), 499)].repeat(3)), [(Up, 200)]);
        let flapping = [vec![(None, 200)], [(Some(Ais), 300), (None, 100)].repeat(9)].concat();
        assert_eq!(run(&flapping), [(Up, 200), (Down(Ais), 900)]);
    }

    #[test]
    fn a_lasting_change_of_alarm_is_reported_and_recovery_follows() {
        let phases = [(None, 200), (Some(Ais), 600), (Some(RemoteAlarm), 600), (None, 200)];
        let expected = [(Up, 200), (Down(Ais), 700), (Down(RemoteAlarm), 1300), (Up, 1600)];
        assert_eq!(run(&phases), expected);
    }
}
