//! What goes wrong in a run, and how it is put right.

use std::{cell::RefCell, rc::Rc, sync::Arc, time::Duration};

use enlace_common::{Abcd, BlockKind, Cic};
use enlace_exchange::{Command, Config, Selection};
use enlace_mappings::{CircuitStatus, Order, Signalling, Sound};
use enlace_r2::{Direction, Signal};
use fastrand::Rng;

use super::{
    Tally,
    layout::{self, TRUNKS},
    outages::{self, Outage},
};
use crate::{
    Site, World,
    world::{Mishap, Port, signalling::Noise},
};

pub(super) const GATEWAY_RESTART: &str = "fault: gateway restart";

/// Whether a run has faults. Without them, stricter things can be checked.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Weather {
    #[default]
    Calm,
    Stormy,
}

#[derive(Debug, Clone, Copy)]
enum Fault {
    SpanAlarm,
    Blocking,
    Unblocking,
    Reset,
    TestCall,
    Reload,
    Gap,
    NeighbourRestart,
    GatewayRestart,
    LineGlitch,
    FalseTone,
    Network(Outage),
}

pub(super) struct Faults {
    /// Of a fault after each call, in thousandths.
    chance: u32,
    /// The kinds of fault that this run has. A run with few kinds goes deeper into each.
    kinds: Vec<Fault>,
    mishaps: Rc<RefCell<Tally>>,
    /// The gateway's, before any reload.
    first_config: Arc<Config>,
}

impl Faults {
    /// One run in four has no faults.
    pub(super) fn new(world: &mut World, rng: &mut Rng) -> Self {
        use Fault::*;
        let mishaps = Rc::new(RefCell::new(Tally::new()));
        let first_config = Arc::new(world.config().clone());
        if rng.u8(..4) == 0 {
            return Self { chance: 0, kinds: Vec::new(), mishaps, first_config };
        }
        world.mishaps = far_end_mishaps(rng, Rc::clone(&mishaps));
        world.signalling.noise =
            rng.bool().then(|| Noise { dice: rng.fork(), per_mille: rng.u32(..100) });
        let of_circuits = [SpanAlarm, Blocking, Unblocking, Reset, TestCall, LineGlitch, FalseTone];
        let kinds = of_circuits.into_iter().chain([Reload, Gap, NeighbourRestart, GatewayRestart]);
        let kinds = kinds.chain(Outage::ALL.map(Network)).filter(|_| rng.bool()).collect();
        Self { chance: rng.u32(20..400), kinds, mishaps, first_config }
    }

    pub(super) fn weather(&self) -> Weather {
        if self.chance == 0 { Weather::Calm } else { Weather::Stormy }
    }

    /// Perhaps brings a fault about, and names it.
    pub(super) fn inject(&mut self, world: &mut World, rng: &mut Rng) -> Option<&'static str> {
        // Outages end by themselves, so that traffic goes on.
        if rng.u8(..3) == 0 {
            world.set_span(rng.usize(..TRUNKS), true);
            outages::end_one(&mut world.signalling, rng);
        }
        if rng.u32(..1000) >= self.chance {
            return None;
        }
        let (fault, trunk) = (*rng.choice(&self.kinds)?, rng.usize(..TRUNKS));
        let site = if rng.bool() { Site::Gateway } else { Site::Neighbour(trunk) };
        let cics = Some(circuits(world, site, trunk, |_| rng.u8(..3) == 0));
        Some(match fault {
            Fault::SpanAlarm => {
                world.set_span(trunk, false);
                "fault: span alarm"
            }
            Fault::Blocking => {
                order(world, site, trunk, cics, Order::Block(BlockKind::Maintenance));
                "fault: blocking"
            }
            Fault::Unblocking => {
                order(world, site, trunk, None, Order::Unblock(BlockKind::Maintenance));
                "fault: unblocking"
            }
            Fault::Reset => {
                order(world, site, trunk, cics, Order::Reset);
                "fault: reset"
            }
            Fault::TestCall => {
                order(world, site, trunk, cics, Order::ContinuityCheck);
                "fault: test call"
            }
            Fault::Reload => {
                reload(world, layout::revise(&self.first_config, rng).into());
                "fault: reload"
            }
            Fault::Gap => {
                let gap = Command::Gap(super::routing::gap(rng));
                world.command(Site::Gateway, gap).expect("room for a gap");
                "fault: gap"
            }
            Fault::NeighbourRestart => {
                world.restart(Site::Neighbour(trunk));
                "fault: neighbour restart"
            }
            // It ends every call, so it is made rarer than the others.
            Fault::GatewayRestart if rng.u8(..4) > 0 => return None,
            Fault::GatewayRestart => {
                world.restart(Site::Gateway);
                GATEWAY_RESTART
            }
            Fault::LineGlitch => {
                let (port, longest) = (r2_port(world, rng)?, [10, 200, 3000][rng.usize(..3)]);
                let duration = Duration::from_millis(rng.u64(1..longest));
                world.glitch(port, Abcd::masked(rng.u8(..)), duration);
                "fault: line glitch"
            }
            Fault::FalseTone => {
                let (port, signal) = (r2_port(world, rng)?, Signal::new(rng.u8(..16)));
                for direction in [Direction::Forward, Direction::Backward] {
                    world.mishear(port, signal.map(|signal| Sound::Mf(direction, signal)));
                }
                "fault: false tone"
            }
            Fault::Network(outage) => outage.begin(&mut world.signalling, rng)?,
        })
    }

    /// Ends every outage, undoes the reloads, and lifts every block that was ordered. Nothing is reset.
    pub(super) fn heal(&mut self, world: &mut World, tally: &mut Tally) {
        world.mishaps = Box::new(|| None);
        tally.append(&mut self.mishaps.borrow_mut());
        outages::end_all(&mut world.signalling);
        if *world.config() != *self.first_config {
            reload(world, self.first_config.clone());
        }
        for trunk in 0..TRUNKS {
            world.set_span(trunk, true);
            for site in [Site::Gateway, Site::Neighbour(trunk)] {
                let blocked = circuits(world, site, trunk, |status| status.local.maintenance);
                order(world, site, trunk, Some(blocked), Order::Unblock(BlockKind::Maintenance));
            }
        }
    }
}

fn route_name(site: Site, trunk: usize) -> String {
    if site == Site::Gateway { format!("n{trunk}") } else { "gateway".to_owned() }
}

fn order(world: &mut World, site: Site, trunk: usize, cics: Option<Vec<Cic>>, order: Order) {
    let selection = Selection { route: route_name(site, trunk).into(), cics };
    world.command(site, Command::Order(selection, order)).expect("circuits that the site has");
}

fn reload(world: &mut World, config: Arc<Config>) {
    world.command(Site::Gateway, Command::Reload(config)).expect("a reload is never refused");
}

/// Those of a site's circuits on a trunk that are `wanted`.
fn circuits(
    world: &World,
    site: Site,
    trunk: usize,
    mut wanted: impl FnMut(CircuitStatus) -> bool,
) -> Vec<Cic> {
    let route = route_name(site, trunk);
    let circuits = world.exchange(site).circuits().filter(|circuit| *circuit.name.route == *route);
    circuits.filter(|circuit| wanted(circuit.status)).map(|circuit| circuit.name.cic).collect()
}

/// Has the far ends mistreat up to one message in twenty, and count those in `tally`.
fn far_end_mishaps(rng: &mut Rng, tally: Rc<RefCell<Tally>>) -> Box<dyn FnMut() -> Option<Mishap>> {
    // One bit for each kind of mishap that this run has.
    let (mut dice, per_mille, kinds) = (rng.fork(), rng.u32(..50), rng.u8(..8));
    Box::new(move || {
        let kind = dice.u8(..3);
        let (name, mishap) = match kind {
            _ if dice.u32(..1000) >= per_mille || kinds >> kind & 1 == 0 => return None,
            0 => ("fault: message dropped", Mishap::Dropped),
            1 => ("fault: message repeated", Mishap::Repeated),
            _ => ("fault: message garbled", Mishap::Garbled(dice.usize(..1 << 16))),
        };
        *tally.borrow_mut().entry(name).or_default() += 1;
        Some(mishap)
    })
}

/// Either end of some R2 circuit.
fn r2_port(world: &World, rng: &mut Rng) -> Option<Port> {
    let mut ports = world.all_ports();
    ports.retain(|port| world.trunks[port.trunk()].route.protocol.signalling() == Signalling::R2);
    rng.choice(ports)
}
