//! The gateway as a service switching point, with a scripted control point.

mod annex_a;
mod charging;
mod charging_events;
mod events;
mod failures;
mod follow_on;
mod octets;
mod resource;
mod resumption;
mod triggers;

use std::{sync::Arc, time::Duration};

use enlace::trace::Summary;
use enlace_common::{Category, Msu, MtpIndication, ServiceIndicator, Time};
use enlace_exchange::{
    CallRecord, Config, Input, Output,
    config::{Announcement, ControlPoint, Hunting, Trigger},
};
use enlace_mappings::{Sound, Tone};
use enlace_neighbour::{Dial, Outcome, Script, control_point::Logic};
use enlace_tests::{Audio, CONTROL_POINT, World, digits, isup, r2, tup};

use crate::wire::seconds;

const FREEPHONE: &str = "08001234";
const CALLER: &str = "27321234";
/// They answer after a second. A 7 as the last digit is busy, and an 8 never answers.
const ON_ISUP: &str = "34001234";
const ON_TUP: &str = "44001234";
const ON_R2: &str = "54001234";
const BUSY: &str = "34001237";
const SILENT: &str = "34001238";
/// The announcement that is configured, and how long it lasts.
const MESSAGE: u32 = 5;
const MESSAGE_LENGTH: Duration = Duration::from_secs(2);

/// The system of the caller's trunk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum From {
    Isup,
    Tup,
    R2,
}

const EVERY_SYSTEM: [From; 3] = [From::Isup, From::Tup, From::R2];

/// A world whose trunk 0 has the caller, and trunks 1 to 3 are ISUP, TUP and R2. Numbers of eight
/// digits that begin with 0800 meet a trigger with service key 1.
struct Rig(World);

impl std::ops::Deref for Rig {
    type Target = World;

    fn deref(&self) -> &World {
        &self.0
    }
}

impl std::ops::DerefMut for Rig {
    fn deref_mut(&mut self) -> &mut World {
        &mut self.0
    }
}

fn trigger(config: &mut Config) -> &mut Trigger {
    &mut config.intelligent.triggers[0]
}

fn configure(config: &mut Config) {
    let point = Arc::new(ControlPoint::new("scp", CONTROL_POINT));
    let mut freephone = Trigger::new(digits("0800"), point.clone(), 1);
    freephone.length = Some(8..=8);
    let message =
        Announcement { sound: Sound::Tone(Tone::SpecialInformation), length: MESSAGE_LENGTH };
    config.intelligent.control_points = vec![point];
    config.intelligent.triggers = vec![freephone];
    config.intelligent.announcements.insert(MESSAGE as u16, message);
    config.routes.iter_mut().for_each(|route| route.hunting = Hunting::Ascending);
}

fn octets(text: &str) -> Vec<u8> {
    hex::decode(text.replace(' ', "")).expect("hexadecimal")
}

/// A call whose number is given only on request.
fn dial(number: &str, script: Script) -> Dial {
    Dial::new(digits(number), script).known_as(digits(CALLER))
}

/// Waits for answer, and talks for so many seconds.
fn talk(time: u64) -> Script {
    Script::new().talk(seconds(time))
}

fn answers() -> Script {
    Script::new().answer_after(seconds(1))
}

impl Rig {
    fn new(from: From, logic: Logic) -> Self {
        Self::with(from, Audio::Symbolic, logic, |_| {})
    }

    fn with(from: From, audio: Audio, logic: Logic, change: impl FnOnce(&mut Config)) -> Self {
        let caller = match from {
            From::Isup => isup(1000, "{}"),
            From::Tup => tup(1100, "{}"),
            From::R2 => r2(r#"{"metering_bit": "d"}"#),
        };
        let protocols = vec![caller, isup(3000, "{}"), tup(3100, "{}"), r2("{}")];
        let set_up = |config: &mut Config| {
            configure(config);
            change(config);
        };
        let mut rig = Self(World::new(protocols, 2, audio, set_up, |_, end| {
            (end.hunting, end.overlap) = (Hunting::Ascending, true)
        }));
        for number in [ON_ISUP, ON_TUP, ON_R2] {
            rig.when_called(number, answers());
        }
        rig.when_called(BUSY, Script::new().refuse(enlace_common::Cause::USER_BUSY));
        rig.when_called(SILENT, Script::new().ring(enlace_mappings::Charge::Charge));
        rig.control_point.serve(1, logic);
        rig.outputs.clear();
        rig.inputs = Some(Vec::new());
        rig
    }

    fn when_called(&mut self, number: &str, script: Script) {
        let trunk = usize::from(number.as_bytes()[0] - b'2');
        self.trunks[trunk].neighbour.when_called(digits(number), script);
    }

    /// Makes a call, lets all come to rest, and gives what the caller saw.
    #[track_caller]
    fn call(&mut self, dial: Dial) -> Outcome {
        self.dial(0, dial);
        self.settle();
        self.outcome(0)
    }

    #[track_caller]
    fn freephone(&mut self, script: Script) -> Outcome {
        self.call(dial(FREEPHONE, script).reaching(digits(ON_ISUP)))
    }

    #[track_caller]
    fn payphone(&mut self, script: Script) -> Outcome {
        self.call(dial(FREEPHONE, script).category(Category::PAYPHONE))
    }

    /// Runs until no call, dialogue, timer or sound is left anywhere.
    #[track_caller]
    fn settle(&mut self) {
        for _ in 0..600 {
            self.run(seconds(1));
            if self.left_over().is_none() {
                return;
            }
        }
        panic!("{:?} after {:#?}", self.left_over(), self.dialogue());
    }

    /// Every No. 7 message that the gateway received (`false`) or sent, in order.
    fn messages(&self) -> Vec<(Time, bool, &Msu)> {
        let received = self.inputs.iter().flatten().filter_map(|(time, input)| match input {
            Input::Mtp(MtpIndication::Transfer(msu)) => Some((*time, false, msu)),
            _ => None,
        });
        let sent = self.outputs.iter().filter_map(|(time, output)| match output {
            Output::Send(msu) => Some((*time, true, msu)),
            _ => None,
        });
        let mut messages: Vec<_> = received.chain(sent).collect();
        messages.sort_by_key(|&(time, ..)| time);
        messages
    }

    /// What passed with the control point: `>` toward it, `<` from it.
    fn dialogue(&self) -> Vec<String> {
        let sccp =
            self.messages().into_iter().filter(|(.., msu)| msu.service == ServiceIndicator::SCCP);
        sccp.map(|(_, sent, msu)| {
            format!("{} {}", if sent { '>' } else { '<' }, Summary::of_inap(msu))
        })
        .collect()
    }

    /// Each line is a message. It must begin as the line does, and have every part after a `|`.
    #[track_caller]
    fn expect(&self, lines: &str) {
        let found = self.dialogue();
        let fits = |(line, message): (&str, &String)| {
            let mut parts = line.split('|').map(str::trim);
            parts.next().is_some_and(|start| message.starts_with(start))
                && parts.all(|part| message.contains(part))
        };
        assert!(
            found.len() == lines.lines().count() && lines.lines().zip(&found).all(fits),
            "{found:#?}"
        );
    }

    fn records(&self) -> impl DoubleEndedIterator<Item = &CallRecord> {
        self.outputs.iter().filter_map(|(_, output)| match output {
            Output::Record(record) if record.released_at.is_some() => Some(&**record),
            _ => None,
        })
    }

    /// That of the call that ended last.
    #[track_caller]
    fn record(&self) -> &CallRecord {
        self.records().next_back().expect("a call record")
    }

    fn notices(&self) -> Vec<String> {
        let notices = self.outputs.iter().filter_map(|(_, output)| match output {
            Output::Notice(_, notice) => Some(notice.to_string()),
            _ => None,
        });
        notices.collect()
    }

    /// Each tone that the gateway played on a trunk, and for how many milliseconds.
    fn played(&self, trunk: u16) -> Vec<(Tone, u128)> {
        let changes: Vec<_> = (self.outputs.iter())
            .filter_map(|(time, output)| match *output {
                Output::Play(slot, sound) if slot.span.0 == trunk => Some((*time, sound)),
                _ => None,
            })
            .collect();
        let tones = changes.windows(2).filter_map(|pair| match pair[0].1 {
            Some(Sound::Tone(tone)) => Some((tone, (pair[1].0 - pair[0].0).as_millis())),
            _ => None,
        });
        tones.collect()
    }
}

/// What a test of this module needs.
mod prelude {
    pub(super) use enlace_common::Cause;
    pub(super) use enlace_exchange::config::{DefaultAction, DetectionPoint};
    pub(super) use enlace_inap::{
        EventTypeBcsm::*,
        Operation::{self, Continue},
        OperationCode,
        values::Leg::{Called, Calling},
    };
    pub(super) use enlace_neighbour::{Cue, control_point::operations::*};
}
