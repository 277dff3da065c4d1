//! What the switching function keeps apart from any call: its configuration, and the state of the way to each control point.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
    time::Duration,
};

use enlace_common::{Category, Digits, Msu, NetworkIndicator, PointCode, ServiceIndicator, Time};
use enlace_tcap::{Management, ManagementType, Ssn, Subsystem};

use super::{
    dialogues::{Dialogues, send},
    gapping::Gaps,
};
use crate::{
    Subject,
    agenda::Reach,
    config::{Announcement, ControlPoint, Intelligent, Trigger},
    routing::Analysis,
    turn::Turn,
};

/// A subsystem that was said to be out of service is tried again after this long, with a call.
const SUBSYSTEM_RETRY: Duration = Duration::from_secs(30);

#[derive(Debug, Clone)]
pub(crate) struct Ssf {
    pub(super) subsystem: Subsystem,
    pub(super) control_points: Vec<Arc<ControlPoint>>,
    /// By prefix.
    pub(super) triggers: BTreeMap<Digits, Vec<Arc<Trigger>>>,
    pub(super) announcements: BTreeMap<u16, Announcement>,
    pub(super) gaps: Gaps,
    pub(super) dialogues: Dialogues,
    pub(super) reachable: BTreeSet<PointCode>,
    /// What resumed dialogues have for points that have not been within reach since the start.
    pub(super) postponed: BTreeMap<PointCode, Vec<Msu>>,
    /// Control points that are out of service until then, by name.
    prohibited: BTreeMap<Arc<str>, Time>,
}

impl Ssf {
    pub(crate) fn new(
        point_code: PointCode,
        network: NetworkIndicator,
        config: &Intelligent,
    ) -> Self {
        let mut ssf = Self {
            subsystem: Subsystem { point_code, network, number: Ssn::INAP, title: None },
            control_points: Vec::new(),
            triggers: BTreeMap::new(),
            announcements: BTreeMap::new(),
            gaps: Gaps::default(),
            dialogues: Dialogues::default(),
            reachable: BTreeSet::new(),
            postponed: BTreeMap::new(),
            prohibited: BTreeMap::new(),
        };
        ssf.configure(config);
        ssf
    }

    fn configure(&mut self, config: &Intelligent) {
        (self.subsystem.number, self.subsystem.title) = (config.subsystem, config.title);
        (self.control_points, self.announcements) =
            (config.control_points.clone(), config.announcements.clone());
        self.triggers.clear();
        for trigger in &config.triggers {
            self.triggers.entry(trigger.prefix).or_default().push(Arc::new(trigger.clone()));
        }
    }

    pub(crate) fn has_triggers(&self) -> bool {
        !self.triggers.is_empty()
    }

    /// The triggers whose prefix these digits have, or could come to have.
    pub(super) fn triggers_near(&self, digits: Digits) -> impl Iterator<Item = &Arc<Trigger>> {
        let shorter =
            (0..digits.len()).filter_map(move |count| self.triggers.get(&digits.take(count)));
        let longer = self
            .triggers
            .range(digits..)
            .take_while(move |(prefix, _)| prefix.starts_with(&digits));
        shorter.chain(longer.map(|(_, triggers)| triggers)).flatten()
    }

    /// The trigger at each detection point that a complete number matches.
    pub(crate) fn triggers_met(
        &self,
        route: Option<&Arc<str>>,
        analysis: &Analysis<'_>,
        category: Category,
    ) -> Vec<Arc<Trigger>> {
        let number = analysis.digits;
        let met = |it: &&Arc<Trigger>| {
            number.len() >= it.shortest()
                && !it.yields_to(analysis.fitted())
                && it.is_for(route, Some(category))
        };
        let mut triggers: Vec<_> = self.triggers_near(number).filter(met).cloned().collect();
        triggers.sort_by_key(|trigger| trigger.rank());
        triggers.dedup_by_key(|trigger| trigger.point);
        triggers
    }

    pub(super) fn reaches(&self, point: &ControlPoint, now: Time) -> bool {
        self.reachable.contains(&point.point_code)
            && self.prohibited.get(&point.name).is_none_or(|&until| until <= now)
    }

    pub(crate) fn reaches_all(&self, now: Time) -> bool {
        self.control_points.iter().all(|point| self.reaches(point, now))
    }

    /// Dialogues in progress go on as they began.
    pub(crate) fn reconfigure(&mut self, config: &Intelligent, turn: &mut Turn<'_>) {
        for point in self.control_points.iter().filter(|it| !config.control_points.contains(it)) {
            turn.clear_alarms_of(&Subject::ControlPoint(point.name.clone()));
            self.prohibited.remove(&point.name);
        }
        self.configure(config);
        for point in &self.control_points {
            let reach = if self.reachable.contains(&point.point_code) {
                Reach::Reachable
            } else {
                Reach::Unreachable
            };
            turn.show_reach(Subject::ControlPoint(point.name.clone()), reach);
        }
    }

    /// Follows what MTP says of the way to a signalling point.
    pub(crate) fn set_reach(&mut self, far: PointCode, reach: Reach, turn: &mut Turn<'_>) {
        match reach {
            Reach::Reachable => self.reachable.insert(far),
            Reach::Unreachable => self.reachable.remove(&far),
        };
        if reach == Reach::Reachable {
            send(self.postponed.remove(&far).into_iter().flatten(), turn);
        }
        self.allow(|point| point.point_code == far);
        for point in self.control_points.iter().filter(|point| point.point_code == far) {
            turn.show_reach(Subject::ControlPoint(point.name.clone()), reach);
        }
    }

    pub(crate) fn user_part_unavailable(
        &mut self,
        far: PointCode,
        part: ServiceIndicator,
        now: Time,
    ) {
        if part == ServiceIndicator::SCCP {
            self.prohibit(|point| point.point_code == far, now);
        }
    }

    pub(super) fn on_status(
        &mut self,
        Management { kind, subsystem, point_code }: Management,
        now: Time,
    ) {
        let affected = |point: &ControlPoint| {
            (point.point_code, point.subsystem, point.title) == (point_code, subsystem, None)
        };
        if kind == ManagementType::ALLOWED {
            self.allow(affected);
        } else if kind == ManagementType::PROHIBITED {
            self.prohibit(affected, now);
        }
    }

    fn prohibit(&mut self, which: impl Fn(&ControlPoint) -> bool, now: Time) {
        for point in self.control_points.iter().filter(|point| which(point)) {
            self.prohibited.insert(point.name.clone(), now + SUBSYSTEM_RETRY);
        }
    }

    fn allow(&mut self, which: impl Fn(&ControlPoint) -> bool) {
        for point in self.control_points.iter().filter(|point| which(point)) {
            self.prohibited.remove(&point.name);
        }
    }
}
