//! Q.781 group 2: units and orders that a state does not expect.

use enlace_mtp::level2::State::{self, *};

use crate::tester::*;

/// Statuses 6 and 7 are not defined.
const ABERRANT: [u8; 2] = [6, 7];

/// The link ignores these statuses in both lengths, and an order to start.
fn ignores(state: State, statuses: &[u8]) -> Tester {
    let mut t = Tester::in_state(state);
    let written = t.written.len();
    for &status in statuses.iter().chain(&ABERRANT) {
        t.status(status);
        t.raw(&[0xFF, 0xFF, 2, status, 0]);
    }
    if !matches!(state, AlignedReady | AlignedNotReady) {
        t.fisu();
    }
    if matches!(state, OutOfService | NotAligned | Aligned | Proving) {
        t.msu(0x80);
    }
    if state != OutOfService {
        t.start();
    }
    t.emergency(false);
    t.outage(matches!(state, AlignedNotReady | ProcessorOutage));
    t.wait(200);
    assert_eq!((t.link.state(), t.written.len(), t.events.len()), (state, written, 0));
    t
}

#[test]
fn q781_2_1_out_of_service() {
    let mut t = ignores(OutOfService, &[SIO, SIN, SIE, SIOS, SIPO, SIB]);
    t.stop();
    t.start();
    assert_eq!(t.sends(), "SIO");
}

#[test]
fn q781_2_2_not_aligned() {
    ignores(NotAligned, &[SIOS, SIPO, SIB]);
}

#[test]
fn q781_2_3_aligned() {
    ignores(Aligned, &[SIO, SIPO, SIB]);
}

#[test]
fn q781_2_4_proving() {
    ignores(Proving, &[SIPO, SIB]).expect_after(T4N, "FISU");
}

#[test]
fn q781_2_5_aligned_ready() {
    ignores(AlignedReady, &[SIN, SIE, SIB]);
}

#[test]
fn q781_2_6_aligned_not_ready() {
    ignores(AlignedNotReady, &[SIN, SIE, SIB]);
}

#[test]
fn q781_2_7_in_service() {
    let mut t = ignores(InService, &[]);
    t.emergency(true);
    t.expect_service();
}

#[test]
fn q781_2_8_processor_outage() {
    ignores(ProcessorOutage, &[SIB]);
}
