//! TUP against octets worked out from Q.723. The tests named `q783_` follow that test list.

mod abnormal;
mod calls;
mod national;
mod supervision;

use std::sync::Arc;

use enlace_common::{Cic, PointCode, Sls};
use enlace_mappings::{
    Heard, Order, Received,
    tup::{Group, Profile},
};

use crate::bench::{self, Bench, alerting, answer, call, setup};

type Tup = Bench<Group>;

/// An ordinary call to 24001234, all No. 7.
const IAM: &str = "11 0A 02 84 42 00 21 43";
const ACCEPTED: &str = "setup 24001234; through";
const ACM: &str = "14 25";
const ANC: &str = "16";
const CBK: &str = "36";
const RAN: &str = "56";
const CLF: &str = "46";
const RLG: &str = "17";
const CFL: &str = "55";
const RSC: &str = "77";
const BLO: &str = "27";
const BLA: &str = "37";
const UBL: &str = "47";
const UBA: &str = "57";

/// Circuits 33 to 36 in service, with 33 under test. The far end controls the odd ones.
fn bench_with(profile: &str, settings: &str) -> Tup {
    let mut profile = Profile::named(profile).expect("a profile");
    profile.apply(bench::settings(settings).expect("settings")).expect("valid settings");
    let profile = Arc::new(profile);
    let mut group = Group::new(PointCode::masked(2000), PointCode::masked(1000));
    (33..=36).for_each(|cic| group.add(Cic::masked(cic), profile.clone()));
    let mut bench = Bench::new(group, Cic::masked(33));
    bench.order_all(33..=36, Order::Reset).gives("98 03; 98 03").far("A8 03 00").gives("");
    bench
}

fn bench() -> Tup {
    bench_with("uruguay", "")
}

impl Tup {
    /// The far end sends a message, given from its heading on.
    fn far(&mut self, octets: &str) -> &mut Self {
        let octets = format!("{:02X}{}", self.cic.get() >> 4, octets.replace(' ', ""));
        let data = hex::decode(octets).expect("hexadecimal");
        self.receive(Received::Message(Sls::from(self.cic), data.into()))
    }

    fn far_twice(&mut self, octets: &str) -> &mut Self {
        self.far(octets).gives("").far(octets)
    }

    fn on(&mut self, cic: u16) -> &mut Self {
        self.cic = Cic::masked(cic);
        self
    }

    fn check_tone(&mut self) -> &mut Self {
        self.receive(Received::Heard(self.cic, Heard::CheckTone(true)))
    }

    fn called(&mut self) -> &mut Self {
        self.far(IAM).gives(ACCEPTED)
    }

    fn called_and_answered(&mut self) -> &mut Self {
        self.called().ask(alerting()).gives(ACM).ask(answer()).gives(ANC)
    }

    fn calling(&mut self) -> &mut Self {
        self.ask(setup(call("24001234"))).gives(&format!("{IAM}; through"))
    }

    fn calling_and_answered(&mut self) -> &mut Self {
        self.calling().far(ACM).gives("address complete").far(ANC).gives("answer")
    }

    fn we_clear(&mut self) {
        self.ask(bench::release(16)).gives(CLF).far(RLG).is_idle();
    }

    fn they_clear(&mut self) {
        self.far(CLF).gives("release 16; 17").is_idle();
    }
}
