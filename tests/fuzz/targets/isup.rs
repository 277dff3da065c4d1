//! An ISUP message is refused, or is written back to the same message.
#![no_main]

use enlace::trace::Summary;
use enlace_isup::Message;

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    Summary::of_isup(octets).full_fields().to_string();
    if let Ok((cic, message)) = Message::decode(octets)
        && let Ok(written) = message.encode(cic)
    {
        assert_eq!(Message::decode(&written), Ok((cic, message)));
    }
});
