//! What a call works with: the plant, the tables, and the controls on traffic.

use std::{collections::BTreeMap, sync::Arc, time::Duration};

use enlace_common::{Category, Digits, Time, Timers};
use enlace_mappings::Fault;

use crate::{
    CallId, Config, ControlError, Gap, Subject,
    agenda::Owner,
    gaps::{GAPS, Gaps},
    loops::Loops,
    overload::Admission,
    plant::Plant,
    tables::Tables,
    turn::Turn,
};

/// How long after a number last looped its alarm is cleared.
const LOOP_HOLD: Duration = Duration::from_mins(10);
/// How many numbers can have that alarm at once. A wrong row can make a whole range loop.
const LOOP_ALARMS: usize = 16;
/// How often circuits that are draining are looked at.
const DRAIN_INTERVAL: Duration = Duration::from_secs(1);
/// How long after the last call was shed the overload is over.
const OVERLOAD_HOLD: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Timer {
    Drain,
    Overload,
    Gap,
    Loop(Digits),
}

#[derive(Debug, Clone)]
pub(crate) struct Office {
    pub(crate) plant: Plant,
    pub(crate) tables: Arc<Tables>,
    /// How many calls each row with shares has had, by its serial number.
    pub(crate) shared_out: BTreeMap<u32, u64>,
    pub(crate) gaps: Gaps,
    pub(crate) loops: Loops,
    /// While a hand-over is awaited, the last call that may be set up.
    pub(crate) last_admitted: Option<CallId>,
    loop_alarms: usize,
    admission: Admission,
    timers: Timers<Timer>,
}

impl Office {
    /// It has routes, but no circuits until it is [equipped](Self::equip).
    pub(crate) fn new(config: &Config) -> Self {
        let (mut plant, mut admission) =
            (Plant::new(config.point_code, config.network), Admission::default());
        plant.set_routes(&config.routes);
        admission.set_rate(config.max_call_rate);
        Self {
            plant,
            tables: Arc::new(Tables::new(config)),
            shared_out: BTreeMap::new(),
            gaps: Gaps::default(),
            loops: Loops::default(),
            last_admitted: None,
            loop_alarms: 0,
            admission,
            timers: Timers::default(),
        }
    }

    /// Takes other routes and tables. The circuits follow once it is [equipped](Self::equip).
    pub(crate) fn configure(&mut self, tables: Arc<Tables>, turn: &mut Turn<'_>) {
        self.plant.set_routes(&tables.routes);
        self.plant.review_route_alarms(|_| true, turn);
        self.admission.set_rate(tables.max_call_rate);
        if !tables.numbering.dial_plan.is_empty() {
            turn.clear_alarm(Subject::Exchange, Fault::NoDialPlan);
        } else if !self.tables.numbering.dial_plan.is_empty() {
            turn.raise_alarm(Subject::Exchange, Fault::NoDialPlan);
        }
        self.tables = tables;
        self.shared_out.clear();
    }

    pub(crate) fn gap(&mut self, gap: Gap, turn: &mut Turn<'_>) -> Result<(), ControlError> {
        if !self.gaps.set(gap, turn.now) {
            return Err(ControlError::TooManyGaps(GAPS));
        }
        turn.raise_alarm(Subject::Number(gap.prefix), Fault::Gapping);
        self.time_gaps(turn);
        Ok(())
    }

    pub(crate) fn ungap(
        &mut self,
        prefix: Digits,
        turn: &mut Turn<'_>,
    ) -> Result<(), ControlError> {
        self.gaps.lift(&prefix).ok_or(ControlError::NotGapped(prefix))?;
        turn.clear_alarm(Subject::Number(prefix), Fault::Gapping);
        self.time_gaps(turn);
        Ok(())
    }

    /// Lifts the gaps whose time is up, and waits for the next.
    fn time_gaps(&mut self, turn: &mut Turn<'_>) {
        while let Some((_, prefix)) = self.gaps.next_end().filter(|&(end, _)| end <= turn.now) {
            self.gaps.lift(&prefix);
            turn.clear_alarm(Subject::Number(prefix), Fault::Gapping);
        }
        match self.gaps.next_end() {
            Some((end, _)) => self.timers.start(Timer::Gap, end),
            None => _ = self.timers.stop(Timer::Gap),
        }
        turn.shared.agenda.schedule(Owner::Office, self.timers.deadline());
    }

    pub(crate) fn raise_loop_alarm(&mut self, called: Digits, turn: &mut Turn<'_>) {
        if !self.timers.is_running(Timer::Loop(called)) {
            if self.loop_alarms == LOOP_ALARMS {
                return;
            }
            self.loop_alarms += 1;
        }
        turn.raise_alarm(Subject::Number(called), Fault::Loop);
        self.start(Timer::Loop(called), turn.now + LOOP_HOLD, turn);
    }

    pub(crate) fn equip(&mut self, turn: &mut Turn<'_>) {
        self.plant.equip(turn);
        if self.plant.is_draining() {
            self.start(Timer::Drain, turn.now + DRAIN_INTERVAL, turn);
        }
    }

    /// Whether a call came once new ones were to be refused.
    pub(crate) fn is_too_late(&self, id: CallId) -> bool {
        self.last_admitted.is_some_and(|last| id > last)
    }

    /// Whether a new call may go on. Shedding one raises the overload alarm.
    pub(crate) fn admit(&mut self, id: CallId, category: Category, turn: &mut Turn<'_>) -> bool {
        if self.is_too_late(id) && category != Category::PRIORITY {
            return false;
        }
        let admitted = self.admission.admit(turn.now, category);
        if !admitted {
            self.plant.congestion = self.admission.level(turn.now);
            turn.raise_alarm(Subject::Exchange, Fault::Overload);
            self.start(Timer::Overload, turn.now + OVERLOAD_HOLD, turn);
        }
        admitted
    }

    pub(crate) fn expire(&mut self, turn: &mut Turn<'_>) {
        while let Some(timer) = self.timers.pop(turn.now) {
            match timer {
                Timer::Drain => self.equip(turn),
                Timer::Gap => self.time_gaps(turn),
                Timer::Loop(called) => {
                    self.loop_alarms -= 1;
                    turn.clear_alarm(Subject::Number(called), Fault::Loop);
                }
                Timer::Overload => {
                    self.plant.congestion = 0;
                    turn.clear_alarm(Subject::Exchange, Fault::Overload);
                }
            }
        }
        turn.shared.agenda.schedule(Owner::Office, self.timers.deadline());
    }

    fn start(&mut self, timer: Timer, deadline: Time, turn: &mut Turn<'_>) {
        self.timers.start(timer, deadline);
        turn.shared.agenda.schedule(Owner::Office, self.timers.deadline());
    }
}
