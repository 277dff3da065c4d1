//! The groups that signal for the circuits.

use std::sync::Arc;

use enlace_common::{Cic, PointCode, ServiceIndicator, Time};
use enlace_mappings::{Table, Trunks, isup, r2, tup};

use super::CircuitId;
use crate::{
    SpanId,
    config::{self, Protocol},
};

/// What the circuits of one group have in common.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum GroupKey {
    /// A signalling relation.
    Relation(PointCode, ServiceIndicator),
    R2(SpanId),
    Terminal(Arc<str>),
}

impl GroupKey {
    /// The group of a circuit, and its code there. An R2 circuit without a slot has none.
    pub(super) fn of(route: &config::Route, circuit: &config::Circuit) -> Option<(Self, Cic)> {
        Some(match route.protocol {
            Protocol::Isup(far, _) => (Self::Relation(far, ServiceIndicator::ISUP), circuit.cic),
            Protocol::Tup(far, _) => (Self::Relation(far, ServiceIndicator::TUP), circuit.cic),
            Protocol::R2(_) => (Self::R2(circuit.slot?.span), circuit.slot?.timeslot.into()),
            Protocol::Terminal => (Self::Terminal(route.name.clone()), circuit.cic),
        })
    }
}

#[derive(Debug, Clone)]
enum Spoke {
    Isup(isup::Group),
    Tup(tup::Group),
    R2(r2::Group),
    /// Terminals speak in call events, so there is nothing to translate.
    Terminal,
}

#[derive(Debug, Clone)]
pub(super) struct Group {
    pub(super) key: GroupKey,
    /// By their codes in the group.
    pub(super) circuits: Table<CircuitId>,
    /// Signalling reaches the far end; always so without No. 7.
    pub(super) reachable: bool,
    /// The far user part is taken to be unavailable until then.
    pub(super) unavailable_until: Time,
    spoke: Spoke,
}

impl Group {
    pub(super) fn new(key: GroupKey, own: PointCode) -> Self {
        let spoke = match key {
            GroupKey::Relation(far, ServiceIndicator::TUP) => Spoke::Tup(tup::Group::new(own, far)),
            GroupKey::Relation(far, _) => Spoke::Isup(isup::Group::new(own, far)),
            GroupKey::R2(_) => Spoke::R2(r2::Group::new()),
            GroupKey::Terminal(_) => Spoke::Terminal,
        };
        let reachable = !matches!(key, GroupKey::Relation(..));
        Self { key, circuits: Table::default(), reachable, unavailable_until: Time::ZERO, spoke }
    }

    /// Adds a circuit, or gives it its route's present profile.
    pub(super) fn add(&mut self, code: Cic, id: CircuitId, protocol: &Protocol) {
        self.circuits.insert(code, id);
        match (&mut self.spoke, protocol) {
            (Spoke::Isup(group), Protocol::Isup(_, profile)) => group.add(code, profile.clone()),
            (Spoke::Tup(group), Protocol::Tup(_, profile)) => group.add(code, profile.clone()),
            (Spoke::R2(group), Protocol::R2(profile)) => group.add(code, profile.clone()),
            _ => {}
        }
    }

    pub(super) fn trunks(&self) -> Option<&dyn Trunks> {
        match &self.spoke {
            Spoke::Isup(group) => Some(group),
            Spoke::Tup(group) => Some(group),
            Spoke::R2(group) => Some(group),
            Spoke::Terminal => None,
        }
    }

    pub(super) fn trunks_mut(&mut self) -> Option<&mut dyn Trunks> {
        match &mut self.spoke {
            Spoke::Isup(group) => Some(group),
            Spoke::Tup(group) => Some(group),
            Spoke::R2(group) => Some(group),
            Spoke::Terminal => None,
        }
    }
}
