//! A TUP message is refused, or is written back to the same message, in either width of COG.
#![no_main]

use enlace_common::Cic;
use enlace_tup::{Dialect, Message};

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let mut wide = Dialect::URUGUAY;
    wide.wide_cog = true;
    for dialect in [Dialect::URUGUAY, wide, Dialect::ITU] {
        if let Ok(message) = Message::decode(octets, &dialect)
            && let Some(written) = message.encode(Cic::masked(0), &dialect)
        {
            let again = Message::decode(&written, &dialect).expect("what was written is read");
            assert_eq!(again.encode(Cic::masked(0), &dialect), Some(written));
        }
    }
});
