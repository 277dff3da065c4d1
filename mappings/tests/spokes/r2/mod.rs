//! R2 against a scripted far end. Line codes are written abcd, register signals by number.

mod incoming;
mod line;
mod national;
mod outgoing;

use std::sync::Arc;

use enlace_common::{Abcd, Cic};
use enlace_mappings::{
    CallEvent, Heard, Order, Received, Setup,
    r2::{Group, Profile},
};
use enlace_r2::Signal;

use crate::bench::{self, Bench, alerting, answer, call, release, setup};

type R2 = Bench<Group>;

const IDLE: &str = "line 1001";
const ANSWERED: &str = "line 0101";

fn profile(name: &str, settings: &str) -> Profile {
    let mut profile = Profile::named(name).expect("a profile");
    profile.apply(bench::settings(settings).expect("settings")).expect("valid settings");
    profile
}

/// Time slot 1, in service.
fn bench_for(profile: Profile) -> R2 {
    let mut bench = Bench::new(Group::new(), Cic::masked(1));
    bench.group.add(bench.cic, Arc::new(profile));
    bench.line("10").gives("").order(Order::Reset).skip();
    bench
}

fn bench_with(name: &str, settings: &str) -> R2 {
    bench_for(profile(name, settings))
}

fn bench() -> R2 {
    bench_with("uruguay", "")
}

impl R2 {
    /// The far end changes its bits; c and d are 01 unless given.
    fn line(&mut self, bits: &str) -> &mut Self {
        let bits = u8::from_str_radix(&format!("{bits}01")[..4], 2).expect("bits");
        self.receive(Received::Line(self.cic, Abcd::masked(bits)))
    }

    /// The far end starts a register signal.
    fn tone(&mut self, number: u8) -> &mut Self {
        self.receive(Received::Heard(self.cic, Heard::Mf(Signal::new(number))))
    }

    fn quiet(&mut self) -> &mut Self {
        self.receive(Received::Heard(self.cic, Heard::Mf(None)))
    }

    /// As the outgoing end: ends a forward signal, sees ours end, and starts the next.
    #[track_caller]
    fn then(&mut self, number: u8) -> &mut Self {
        self.quiet().gives("silence").tone(number)
    }

    /// As the incoming end: acknowledges our signal with this one, and sees ours end.
    #[track_caller]
    fn reply(&mut self, number: u8) -> &mut Self {
        self.tone(number).gives("silence").quiet()
    }

    /// A call comes in, and its first digit awaits the reply.
    fn called(&mut self) -> &mut Self {
        self.line("00").gives("line 1101; listen").tone(2).gives("setup 2")
    }

    /// A call comes in with this category, and is accepted.
    fn called_by(&mut self, category: u8) -> &mut Self {
        self.called().ask(alerting()).gives("backward 3").then(category).gives("backward 6");
        self.quiet().gives("deaf; silence; through").wait(1)
    }

    fn called_and_answered(&mut self) -> &mut Self {
        self.called_by(1).ask(answer()).gives(ANSWERED).wait(1)
    }

    /// A call goes out, and its first digit, 2, is on the line.
    fn calling(&mut self, call: Setup) -> &mut Self {
        self.ask(setup(call)).gives("line 0001").line("11").after_ms(20).gives("listen; forward 2")
    }

    fn calling_and_accepted(&mut self) -> &mut Self {
        self.calling(call("2.")).reply(6).gives("address complete; deaf; through")
    }

    fn calling_and_answered(&mut self) -> &mut Self {
        self.calling_and_accepted().line("01").after_ms(20).gives("answer")
    }

    #[track_caller]
    fn we_clear(&mut self) {
        self.ask(release(16)).gives(IDLE).line("10").is_idle();
    }

    #[track_caller]
    fn they_clear(&mut self) {
        self.line("10").after_ms(60).gives("release 16; line 1001").is_idle();
    }
}

const MORE: CallEvent = CallEvent::MoreDigits;
