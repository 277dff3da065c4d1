//! Calls that outlive the exchange that began them.

mod crash;
mod doubt;
mod hand_over;
mod r2;
pub(crate) mod version_1;

use std::time::Duration;

use enlace_exchange::{CallRecord, Config};
use enlace_tests::Lab;

use crate::wire::*;

const PAYPHONE: u8 = 0x0e;

/// Each route is up again, and resets all its circuits but the first.
const A_BACK: &str = "a up \n a resume \n a2 < GRS 01 01 02 \n a2 > GRA 01 02 02 00";
const B_BACK: &str = "b up \n b resume \n b2 < GRS 01 01 02 \n b2 > GRA 01 02 02 00";
const T_BACK: &str = "t up \n t resume \n t2 < GRS 02 \n t2 < GRS 02 \n t2 > GRA 02 00";

fn saving(config: &mut Config) {
    config.resume_within = Duration::from_mins(2);
}

fn lab() -> Lab {
    Lab::with(saving)
}

/// A payphone on `t1` that has talked to `b1` for 10 s. It has had the two initial pulses of
/// tariff 7, and is due another every 30 s.
fn metered() -> Lab {
    let mut lab = lab();
    lab.tup_to_isup(PAYPHONE).run(&format!(
        "b1 > TAS 01 ff 01 07 00
         b1 > {ACM}
         t1 < ACM 25
         b1 > ANM 00
         t1 < ANC
         t1 < COG 02
         wait 10s"
    ));
    lab
}

/// Seconds of conversation, pulses, and how many of those were not delivered.
fn bill(record: &CallRecord) -> (f64, u64, u64) {
    assert!(record.released_at.is_some(), "{record:?}");
    (record.duration_ms as f64 / 1000.0, record.pulses, record.undelivered_pulses)
}
