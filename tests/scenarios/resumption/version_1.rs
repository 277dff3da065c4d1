//! Saved calls are stored data: version 1 keeps its octets.

use enlace_exchange::{
    Output,
    checkpoint::{Ending, SavedCall},
};
use enlace_tests::World;

use super::*;

fn sample(name: &str) -> SavedCall {
    let mut lines = include_str!("../../released/saved-calls-1").lines();
    let octets = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(' ')).expect(name);
    SavedCall::from_octets(&hex::decode(octets).expect("hexadecimal")).expect("a heading")
}

#[track_caller]
fn expect(name: &str, call: &SavedCall) {
    assert_eq!(hex::encode(call.octets()), hex::encode(sample(name).octets()), "{name}");
}

/// The call that was saved last has the octets of the sample.
#[track_caller]
pub(crate) fn expect_last(name: &str, world: &World) {
    let mut saved = world.outputs.iter().filter_map(|(_, output)| match output {
        Output::Saved(call) => Some(call),
        _ => None,
    });
    expect(name, saved.next_back().expect("a saved call"));
}

#[test]
fn a_metered_call_is_written_and_read_as_in_version_1() {
    let mut lab = metered();
    expect("metered", &lab.saved_calls()[0]);
    let mut resumption = lab.resumption(seconds(5), Ending::Crash);
    resumption.calls = vec![sample("metered")];
    assert_eq!(lab.resume(resumption, |_| {}).calls, 1);
    lab.run(&format!("{T_BACK} \n {B_BACK} \n wait 15s \n t1 < COG 01 \n wait 1s"));
    lab.blind("t1 > CLF");
    assert_eq!(bill(lab.record()), (31.0, 3, 0));
    expect("ended", &lab.saved_calls()[0]);
}
