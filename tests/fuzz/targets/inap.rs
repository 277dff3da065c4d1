//! An argument is refused, or is written back to the same operation.
#![no_main]

use enlace_inap::{
    Operation, OperationCode,
    charging::{Charge, ChargeKind, Contents, Meter, Reading},
};

libfuzzer_sys::fuzz_target!(|octets: &[u8]| {
    let [code, argument @ ..] = octets else { return };
    let code = OperationCode(code % 64);
    if let Ok(operation) = Operation::decode(code, Some(argument)) {
        assert_eq!(Operation::decode(code, operation.argument().as_deref()), Ok(operation));
    }
    round_trip::<Charge>(argument);
    round_trip::<ChargeKind>(argument);
    round_trip::<Meter>(argument);
    round_trip::<Reading>(argument);
});

fn round_trip<T: Contents + PartialEq + std::fmt::Debug>(octets: &[u8]) {
    if let Ok(contents) = T::from_octets(octets) {
        assert_eq!(T::from_octets(&contents.to_octets()), Ok(contents));
    }
}
