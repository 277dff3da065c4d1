//! The steps of a script.

use std::time::Duration;

use enlace_common::{BlockKind, Cic, MtpIndication, Sls};
use enlace_exchange::{Command, Input, Machine, Output, Selection, Slot, checkpoint::Ending};
use enlace_mappings::{Heard, Order, Period};

use super::{Lab, Peer};
use crate::{fixtures, world::left_over};

type Outcome = Result<(), String>;

fn same(found: &str, expected: &str) -> Outcome {
    if found == expected { Ok(()) } else { Err(format!("found `{found}`")) }
}

/// Reads `a`, `a1` or `a1,2`.
fn circuits(word: &str) -> Result<(Peer, Vec<u16>), String> {
    let (name, cics) = word.split_at(1);
    let cics = cics.split_terminator(',').map(str::parse).collect::<Result<_, _>>().ok();
    Peer::named(name).zip(cics).ok_or(format!("`{word}` names no circuits"))
}

fn slot(peer: Peer, cic: u16) -> Slot {
    fixtures::slot(peer.span.0.into(), cic as u8)
}

impl Lab {
    pub(super) fn step(&mut self, line: &str) -> Outcome {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => Ok(()),
            [how @ ("wait" | "skip"), period] => {
                let Period(duration) = period.parse().map_err(|error| format!("{error}"))?;
                if how == "wait" { self.wait(duration) } else { self.skip(duration) }
            }
            [how @ ("crash" | "failover"), period] => {
                let Period(outage) = period.parse().map_err(|error| format!("{error}"))?;
                let ending = if how == "crash" { Ending::Crash } else { Ending::Unseen };
                self.all_read().and_then(|()| self.succeed(self.resumption(outage, ending)))
            }
            ["hand-over"] => {
                let resumption = self.exchange.hand_over(self.now).map_err(|it| it.to_string())?;
                self.all_read().and_then(|()| self.succeed(resumption))
            }
            ["idle"] => left_over(&self.exchange).map_or(Ok(()), Err),
            ["notice", kind] => self.take_notice(kind),
            ["alarms", ref expected @ ..] => {
                let raised = self
                    .exchange
                    .alarms()
                    .map(|alarm| format!("{}:{}", alarm.subject, alarm.fault.name()));
                same(&raised.collect::<Vec<_>>().join(" "), &expected.join(" "))
            }
            [who, ref rest @ ..] => {
                let (peer, cics) = circuits(who)?;
                match (&cics[..], rest) {
                    (&[cic], ["<", name, body @ ..]) => {
                        self.expect(peer, cic, name, &body.concat())
                    }
                    (&[cic], ["plays", sound]) => same(&self.playing(slot(peer, cic)), sound),
                    (&[cic], ["joined", other]) => self.joined(slot(peer, cic), other),
                    _ => self.all_read().and_then(|()| self.stimulate(peer, &cics, rest)),
                }
            }
        }
    }

    fn stimulate(&mut self, peer: Peer, cics: &[u16], words: &[&str]) -> Outcome {
        let input = match (cics, words) {
            (&[cic], [">", name, body @ ..]) => {
                peer.transfer(cic, peer.octets(cic, name, &body.concat())?)
            }
            (&[cic], ["hears"]) => Input::Heard(slot(peer, cic), Heard::CheckTone(true)),
            ([], [state @ ("up" | "down")]) => Input::Span(peer.span, *state == "up"),
            ([], ["pause"]) => Input::Mtp(MtpIndication::Pause(peer.point_code)),
            ([], ["resume"]) => Input::Mtp(MtpIndication::Resume(peer.point_code)),
            ([], ["congested"]) => Input::Mtp(MtpIndication::Congested(peer.point_code)),
            ([], ["unavailable"]) => {
                Input::Mtp(MtpIndication::UserUnavailable(peer.point_code, peer.user))
            }
            (_, ["block"]) => return self.order(peer, cics, Order::Block(BlockKind::Maintenance)),
            (_, ["unblock"]) => {
                return self.order(peer, cics, Order::Unblock(BlockKind::Maintenance));
            }
            (_, ["reset"]) => return self.order(peer, cics, Order::Reset),
            (_, ["check"]) => return self.order(peer, cics, Order::ContinuityCheck),
            _ => return Err("there is no such step".to_owned()),
        };
        self.input(input);
        Ok(())
    }

    fn order(&mut self, peer: Peer, cics: &[u16], order: Order) -> Outcome {
        let cics = (!cics.is_empty()).then(|| cics.iter().copied().map(Cic::masked).collect());
        let selection = Selection { route: peer.name.into(), cics };
        self.command(Command::Order(selection, order)).map(drop).map_err(|error| error.to_string())
    }

    fn expect(&mut self, peer: Peer, cic: u16, name: &str, body: &str) -> Outcome {
        let place = self.unread.iter().position(|msu| msu.dpc == peer.point_code);
        let msu = place.and_then(|place| self.unread.remove(place)).ok_or("nothing was sent")?;
        let expected = peer.octets(cic, name, body.trim_end_matches('*'))?;
        let matches = if body.ends_with('*') {
            msu.data.starts_with(&expected)
        } else {
            msu.data == expected
        };
        match matches && (msu.sls, msu.service) == (Sls::masked(cic as u8), peer.user) {
            true => Ok(()),
            false => Err(format!("{} was sent, with SLS {}", hex::encode(&msu.data), msu.sls)),
        }
    }

    /// Lets time pass, in which nothing may be sent before the last instant.
    fn wait(&mut self, duration: Duration) -> Outcome {
        self.all_read()?;
        let instant = Duration::from_nanos(1);
        if let Some((time, octets)) = self.collect(duration - instant).first() {
            return Err(format!("{} was sent at {time:?}", hex::encode(octets)));
        }
        self.now += instant;
        self.act(|exchange, now, sink| exchange.expire(now, sink));
        Ok(())
    }

    /// Lets time pass, and drops whatever is sent.
    fn skip(&mut self, duration: Duration) -> Outcome {
        self.all_read()?;
        self.collect(duration);
        Ok(())
    }

    fn take_notice(&mut self, kind: &str) -> Outcome {
        let before = self.outputs.len();
        self.outputs.retain(
            |output| !matches!(output, Output::Notice(_, notice) if notice.kind.name() == kind),
        );
        if self.outputs.len() < before { Ok(()) } else { Err("there was none".to_owned()) }
    }

    fn playing(&self, slot: Slot) -> String {
        let sound = self.outputs.iter().rev().find_map(|output| match output {
            Output::Play(other, sound) if *other == slot => Some(*sound),
            _ => None,
        });
        sound.flatten().map_or("nothing".to_owned(), |sound| format!("{sound:?}"))
    }

    fn joined(&self, here: Slot, other: &str) -> Outcome {
        let found = self.outputs.iter().rev().find_map(|output| match *output {
            Output::Connect(a, b) if here == a || here == b => {
                Some(Some(if here == a { b } else { a }))
            }
            Output::Disconnect(a, b) if here == a || here == b => Some(None),
            _ => None,
        });
        let expected =
            circuits(other).ok().and_then(|(peer, cics)| Some(slot(peer, *cics.first()?)));
        same(&format!("{:?}", found.flatten()), &format!("{expected:?}"))
    }
}
