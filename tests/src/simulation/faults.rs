//! What goes wrong in a run, and how it is put right.

use std::{cell::RefCell, rc::Rc, time::Duration};

use enlace_common::{Abcd, BlockKind, Cic};
use enlace_exchange::Selection;
use enlace_mappings::{Order, Signalling, Sound};
use enlace_r2::{Direction, Signal};
use fastrand::Rng;

use super::{
    Tally,
    layout::{CIRCUITS, TRUNKS},
};
use crate::{Node, World, world::Mishap};

pub(super) const GATEWAY_RESTART: &str = "fault: gateway restart";

pub(super) struct Faults {
    /// Of a fault after each call, in thousandths.
    chance: u32,
    /// One bit for each kind of fault that this run has. Runs with few kinds go deeper into each.
    kinds: u16,
    mishaps: Rc<RefCell<Tally>>,
}

impl Faults {
    /// One run in eight has no faults, so that stricter things can be checked.
    pub(super) fn new(world: &mut World, rng: &mut Rng) -> Self {
        let calm = rng.u8(..8) == 0;
        let chance = if calm { 0 } else { rng.u32(20..400) };
        let (mut dice, per_mille, kinds) =
            (rng.fork(), if calm { 0 } else { rng.u32(..50) }, rng.u8(1..16));
        let mishaps = Rc::new(RefCell::new(Tally::new()));
        let tally = Rc::clone(&mishaps);
        world.mishaps = Box::new(move |_| {
            let kind = dice.u8(..4);
            let (name, mishap) = match kind {
                _ if dice.u32(..1000) >= per_mille || kinds >> kind & 1 == 0 => return None,
                0 => ("fault: message lost", Mishap::Lost),
                1 => (
                    "fault: message delayed",
                    Mishap::Delayed(Duration::from_millis(dice.u64(..4000))),
                ),
                2 => ("fault: message repeated", Mishap::Repeated),
                _ => ("fault: message corrupted", Mishap::Corrupted(dice.usize(..1 << 16))),
            };
            *tally.borrow_mut().entry(name).or_default() += 1;
            Some(mishap)
        });
        Self { chance, kinds: rng.u16(..), mishaps }
    }

    pub(super) fn is_calm(&self) -> bool {
        self.chance == 0
    }

    /// Perhaps brings a fault about, and names it.
    pub(super) fn inject(&mut self, world: &mut World, rng: &mut Rng) -> Option<&'static str> {
        // Outages end by themselves, so that traffic goes on.
        if rng.u8(..3) == 0 {
            let trunk = rng.usize(..TRUNKS);
            world.set_span(trunk, true);
            world.set_link(trunk, true);
            world.set_service_link(true);
        }
        let (kind, trunk) = (rng.u8(..11), rng.usize(..TRUNKS));
        if rng.u32(..1000) >= self.chance || self.kinds >> kind & 1 == 0 {
            return None;
        }
        let node = if rng.bool() { Node::Gateway } else { Node::Neighbour(trunk) };
        let cics = Some(
            (1..=CIRCUITS)
                .filter(|_| rng.u8(..3) == 0)
                .map(|cic| Cic::masked(cic.into()))
                .collect(),
        );
        Some(match kind {
            0 => {
                world.set_span(trunk, false);
                "fault: span alarm"
            }
            1 => {
                world.set_link(trunk, false);
                "fault: link failure"
            }
            2 => {
                order(world, node, trunk, cics, Order::Block(BlockKind::Maintenance));
                "fault: blocking"
            }
            3 => {
                order(world, node, trunk, None, Order::Unblock(BlockKind::Maintenance));
                "fault: unblocking"
            }
            4 => {
                order(world, node, trunk, cics, Order::Reset);
                "fault: reset"
            }
            5 => {
                order(world, node, trunk, cics, Order::ContinuityCheck);
                "fault: test call"
            }
            6 => {
                world.restart(Node::Neighbour(trunk));
                "fault: neighbour restart"
            }
            7 if rng.u8(..4) == 0 => {
                world.restart(Node::Gateway);
                GATEWAY_RESTART
            }
            10 => {
                world.set_service_link(false);
                "fault: control point unreachable"
            }
            _ => return disturb_r2(world, rng),
        })
    }

    /// Ends every outage, and lifts every block that was ordered. Nothing is reset.
    pub(super) fn heal(&mut self, world: &mut World, tally: &mut Tally) {
        world.mishaps = Box::new(|_| None);
        tally.append(&mut self.mishaps.borrow_mut());
        world.set_service_link(true);
        for trunk in 0..TRUNKS {
            world.set_span(trunk, true);
            world.set_link(trunk, true);
            for node in [Node::Gateway, Node::Neighbour(trunk)] {
                let route = route_name(node, trunk);
                let blocked = world.operate(node, |exchange, _, _| {
                    let circuits =
                        exchange.circuits().filter(|circuit| *circuit.name.route == *route);
                    circuits
                        .filter(|circuit| circuit.status.local.maintenance)
                        .map(|circuit| circuit.name.cic)
                        .collect()
                });
                order(world, node, trunk, Some(blocked), Order::Unblock(BlockKind::Maintenance));
            }
        }
    }
}

fn route_name(node: Node, trunk: usize) -> String {
    if node == Node::Gateway { format!("n{trunk}") } else { "gateway".to_owned() }
}

fn order(world: &mut World, node: Node, trunk: usize, cics: Option<Vec<Cic>>, order: Order) {
    let selection = Selection { route: route_name(node, trunk).into(), cics };
    world
        .operate(node, |exchange, now, sink| exchange.order(now, &selection, order, sink))
        .expect("circuits of the layout");
}

/// Bit errors on an R2 circuit: in its line bits, or in what its register hears.
fn disturb_r2(world: &mut World, rng: &mut Rng) -> Option<&'static str> {
    let mut ports = world.all_ports();
    ports.retain(|port| world.trunks[port.trunk()].route.protocol.signalling() == Signalling::R2);
    let port = rng.choice(ports)?;
    if rng.bool() {
        let longest = [10, 200, 3000][rng.usize(..3)];
        world.glitch(port, Abcd::masked(rng.u8(..)), Duration::from_millis(rng.u64(1..longest)));
        return Some("fault: line glitch");
    }
    let signal = Signal::new(rng.u8(..16));
    for direction in [Direction::Forward, Direction::Backward] {
        world.mishear(port, signal.map(|signal| Sound::Mf(direction, signal)));
    }
    Some("fault: false tone")
}
