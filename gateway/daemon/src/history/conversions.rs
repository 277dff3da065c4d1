//! Between the gateway's own types and their stored forms.

use bytes::Bytes;
use enlace_common::{Cause, Cic, Msu, NetworkIndicator, PointCode, ServiceIndicator, Sls};
use enlace_exchange::{
    CircuitName, Step,
    config::{self, Protocol},
};
use enlace_tcap::DialogueId;
use enlace_trace::{Dialect, Way};
use enlace_tup::{Heading, IdentityBit};

use super::format::{self, Legend, Message, Place, Route, System};
use crate::config::Configuration;

impl Legend {
    /// Routes that the configuration lacks stay, as they may be draining.
    pub(super) fn updated(&self, configuration: &Configuration) -> Self {
        let exchange = &configuration.exchange;
        let mut routes: Vec<_> = exchange.routes.iter().map(Route::of).collect();
        let is_gone = |old: &&Route| exchange.routes.iter().all(|new| *new.name != old.name);
        routes.extend(self.routes.iter().filter(is_gone).cloned());
        let points = exchange.intelligent.control_points.iter();
        let control_points = points.map(|it| (it.name.to_string(), it.point_code.get())).collect();
        Self { gateway: configuration.name.clone(), routes, control_points }
    }

    /// A circuit's system, and its span if it has one.
    pub(super) fn find(&self, Place { route, cic }: Place<'_>) -> (System, Option<u16>) {
        self.routes.iter().find(|it| it.name == route).map_or((System::Other, None), |route| {
            let run = route.spans.iter().find(|&&(first, last, _)| (first..=last).contains(&cic));
            (route.system, run.map(|&(.., span)| span))
        })
    }
}

impl Route {
    fn of(route: &config::Route) -> Self {
        let system = match &route.protocol {
            Protocol::Isup(far, _) => System::Isup { far: far.get() },
            Protocol::Tup(far, profile) => {
                let Dialect { cog, wide_cog, offering, identity_bit } = profile.dialect();
                let [cog, offering] = [cog, offering].map(|heading| heading.map(|it| it.0));
                let identity_in_d = identity_bit == IdentityBit::D;
                System::Tup { far: far.get(), cog, wide_cog, offering, identity_in_d }
            }
            _ => System::Other,
        };
        let mut spans: Vec<(u16, u16, u16)> = Vec::new();
        for (cic, span) in
            route.circuits.iter().filter_map(|it| Some((it.cic.get(), it.slot?.span.0)))
        {
            match spans.last_mut() {
                Some((_, last, same)) if (*last + 1, *same) == (cic, span) => *last = cic,
                _ => spans.push((cic, cic, span)),
            }
        }
        Self { name: route.name.to_string(), system, spans }
    }
}

impl System {
    /// The far end's point code, and the user part.
    pub(super) fn relation(self) -> Option<(u16, ServiceIndicator)> {
        match self {
            Self::Other => None,
            Self::Isup { far } => Some((far, ServiceIndicator::ISUP)),
            Self::Tup { far, .. } => Some((far, ServiceIndicator::TUP)),
        }
    }

    pub(super) fn dialect(self) -> Dialect {
        let Self::Tup { cog, wide_cog, offering, identity_in_d, .. } = self else {
            return Dialect::URUGUAY;
        };
        let identity_bit = if identity_in_d { IdentityBit::D } else { IdentityBit::B };
        Dialect { cog: cog.map(Heading), wide_cog, offering: offering.map(Heading), identity_bit }
    }
}

impl<'a> Message<'a> {
    pub(super) fn of(way: format::Way, msu: &'a Msu) -> Self {
        let Msu { network, service, opc, dpc, sls, data } = msu;
        let (opc, dpc, sls) = (opc.get(), dpc.get(), sls.get());
        Self { way, network: network.0, service: service.0, opc, dpc, sls, data }
    }

    pub(super) fn msu(&self) -> Msu {
        Msu {
            network: NetworkIndicator(self.network),
            service: ServiceIndicator(self.service),
            opc: PointCode::masked(self.opc),
            dpc: PointCode::masked(self.dpc),
            sls: Sls::masked(self.sls),
            data: Bytes::copy_from_slice(self.data),
        }
    }

    /// The far end's point code, and the user part.
    pub(super) fn relation(&self) -> (u16, ServiceIndicator) {
        let far = if self.way == format::Way::Sent { self.dpc } else { self.opc };
        (far, ServiceIndicator(self.service))
    }
}

impl<'a> Place<'a> {
    pub(super) fn of(circuit: &'a CircuitName) -> Self {
        Self { route: &circuit.route, cic: circuit.cic.get() }
    }

    pub(super) fn name(self) -> CircuitName {
        CircuitName { route: self.route.into(), cic: Cic::masked(self.cic) }
    }
}

impl<'a> format::Step<'a> {
    /// `origin` gives the start of a resumed call's run.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub(super) fn of(step: &'a Step, origin: impl FnOnce() -> i64) -> Option<Self> {
        Some(match step {
            Step::Took(circuit) => Self::Took(Place::of(circuit)),
            Step::Left(circuit) => Self::Left(Place::of(circuit)),
            Step::Dialogue(id) => Self::Dialogue(id.0),
            Step::Row { prefix, label, routes } => {
                let routes = routes.iter().map(|route| &**route).collect();
                Self::Row { prefix: *prefix, label: label.as_deref(), routes }
            }
            Step::Overflow(route, cause) => Self::Overflow(route, cause.0),
            Step::Expired(timer) => Self::Expired(timer),
            Step::Released(cause) => Self::Released(cause.0),
            Step::Resumed => Self::Resumed(origin()),
            _ => return None,
        })
    }

    pub(super) fn step(&self) -> Option<Step> {
        Some(match *self {
            Self::Took(place) => Step::Took(place.name()),
            Self::Left(place) => Step::Left(place.name()),
            Self::Dialogue(id) => Step::Dialogue(DialogueId(id)),
            Self::Row { prefix, label, ref routes } => {
                let routes = routes.iter().map(|&route| route.into()).collect();
                Step::Row { prefix, label: label.map(Into::into), routes }
            }
            Self::Overflow(route, cause) => Step::Overflow(route.into(), Cause(cause)),
            Self::Expired(timer) => Step::Expired(timer.into()),
            Self::Released(cause) => Step::Released(Cause(cause)),
            Self::Resumed(_) => Step::Resumed,
            Self::Ended | Self::Listed => return None,
        })
    }
}

impl From<Way> for format::Way {
    fn from(way: Way) -> Self {
        match way {
            Way::Received => Self::Received,
            Way::Sent => Self::Sent,
            Way::Here => Self::Here,
        }
    }
}

impl From<format::Way> for Way {
    fn from(way: format::Way) -> Self {
        match way {
            format::Way::Received => Self::Received,
            format::Way::Sent => Self::Sent,
            format::Way::Here => Self::Here,
        }
    }
}
