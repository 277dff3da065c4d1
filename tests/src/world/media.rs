//! What passes on the time slots.

use std::collections::BTreeMap;

use enlace::spans::MediaSwitch;
use enlace_exchange::{Output, Slot};
use enlace_mappings::{Detector, Heard, Sound, Tone};

use super::{Node, Port};

/// How audio is simulated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audio {
    /// A-law octets through the daemon's own switch, senders and receivers.
    Real,
    /// A sound is heard wherever its path leads, after a receiver's delay. Far faster.
    Symbolic,
}

#[derive(Debug, Clone, Copy, Default)]
struct Setting {
    sound: Option<Sound>,
    detector: Option<Detector>,
    connection: Option<Slot>,
    /// The sound that the detector last reported.
    heard: Option<Sound>,
}

/// Every node's switch.
#[derive(Debug, Default)]
pub(super) struct Media {
    settings: BTreeMap<Port, Setting>,
    pub(super) switches: BTreeMap<Node, MediaSwitch>,
}

impl Media {
    /// Carries out an output, and gives the ports whose receivers may now hear something else.
    pub(super) fn apply(&mut self, node: Node, output: &Output) -> Vec<Port> {
        if let Some(switch) = self.switches.get_mut(&node) {
            match *output {
                Output::Play(slot, sound) => switch.play(slot, sound),
                Output::Listen(slot, detector) => switch.listen(slot, detector),
                Output::Connect(a, b) => switch.connect(a, b),
                Output::Disconnect(a, b) => switch.disconnect(a, b),
                _ => {}
            }
        }
        match *output {
            Output::Play(slot, sound) => {
                self.setting(Port(node, slot)).sound = sound;
                self.downstream(Port(node, slot)).collect()
            }
            Output::Listen(slot, detector) => {
                let setting = self.setting(Port(node, slot));
                if std::mem::replace(&mut setting.detector, detector) != detector {
                    setting.heard = None;
                }
                detector.map(|_| Port(node, slot)).into_iter().collect()
            }
            Output::Connect(a, b) | Output::Disconnect(a, b) => {
                let connected = matches!(output, Output::Connect(..));
                self.setting(Port(node, a)).connection = connected.then_some(b);
                self.setting(Port(node, b)).connection = connected.then_some(a);
                self.downstream(Port(node, a)).chain(self.downstream(Port(node, b))).collect()
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn clear(&mut self, node: Node) {
        self.settings.retain(|port, _| port.0 != node);
    }

    /// A port that still has a sound, a receiver or a connection.
    pub(super) fn busy_port(&self) -> Option<Port> {
        let busy = |setting: &Setting| {
            setting.sound.is_some() || setting.detector.is_some() || setting.connection.is_some()
        };
        self.settings.iter().find(|(_, setting)| busy(setting)).map(|(&port, _)| port)
    }

    /// The sound that reaches a port. `cut` tells which trunks carry nothing.
    pub(super) fn source(&self, mut port: Port, cut: impl Fn(usize) -> bool) -> Option<Sound> {
        // No path is longer than out through the gateway to a loop, and back.
        for _ in 0..4 {
            let sender = Some(port.far()).filter(|far| !cut(far.trunk()))?;
            let setting = self.settings.get(&sender)?;
            port = match setting.sound {
                Some(Sound::Loop) => sender,
                Some(sound) => return Some(sound),
                None => Port(sender.0, setting.connection?),
            };
        }
        None
    }

    /// What a port's receiver reports, if `sound` is a change for it.
    pub(super) fn hear(&mut self, port: Port, sound: Option<Sound>) -> Option<Heard> {
        let setting = self.setting(port);
        let detector = setting.detector?;
        let sound = sound.filter(|&sound| match (detector, sound) {
            (Detector::Mf(wanted), Sound::Mf(direction, _)) => wanted == direction,
            (Detector::ContinuityCheck, Sound::Tone(Tone::ContinuityCheck))
            | (Detector::Dtmf, Sound::Dtmf(_))
            | (Detector::Pattern, Sound::Pattern(_)) => true,
            _ => false,
        });
        let changed = std::mem::replace(&mut setting.heard, sound) != sound;
        changed.then_some(match (detector, sound) {
            (_, Some(Sound::Dtmf(key))) => Heard::Dtmf(key),
            (Detector::Dtmf, _) => return None,
            (_, Some(Sound::Mf(_, signal))) => Heard::Mf(Some(signal)),
            (_, Some(Sound::Pattern(mark))) => Heard::Pattern(Some(mark)),
            (Detector::Mf(_), _) => Heard::Mf(None),
            (Detector::Pattern, _) => Heard::Pattern(None),
            _ => Heard::CheckTone(sound.is_some()),
        })
    }

    fn setting(&mut self, port: Port) -> &mut Setting {
        self.settings.entry(port).or_default()
    }

    /// The listening ports that what `sender` sends can reach.
    fn downstream(&self, sender: Port) -> impl Iterator<Item = Port> {
        let next = |port: &Port| {
            let setting = self.settings.get(port)?;
            let onward =
                if setting.sound == Some(Sound::Loop) { Some(port.1) } else { setting.connection };
            Some(Port(port.0, onward?).far())
        };
        let listening =
            |port: &Port| self.settings.get(port).is_some_and(|setting| setting.detector.is_some());
        std::iter::successors(Some(sender.far()), next).take(4).filter(listening)
    }
}
