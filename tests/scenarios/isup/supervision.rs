//! Q.784.1 group 1: circuit supervision.

use enlace_common::{Cic, Msu, MtpIndication, NetworkIndicator, PointCode, ServiceIndicator};
use enlace_exchange::{Input, config::Circuit};
use enlace_tests::{Lab, route_mut};

use crate::wire::*;

#[test]
fn q784_1_1_unallocated_cic() {
    Lab::default()
        .run(&format!("a9 > {IAM} \n notice unequipped-circuit \n a9 > GRS 01 01 03 \n idle"));
}

#[test]
fn q784_1_2_1_rsc_received() {
    Lab::default().run("a1 > RSC \n a1 < RLC 00 \n idle");
}

#[test]
fn q784_1_2_2_rsc_sent() {
    Lab::default().run("a1 reset \n a1 < RSC \n a1 > RLC 00 \n idle");
}

#[test]
fn q784_1_2_3_rsc_on_a_locally_blocked_circuit() {
    Lab::default().run(
        "a1 block
         a1 < BLO
         a1 > BLA
         a1 > RSC
         a1 < BLO
         a1 < RLC 00
         a1 > BLA
         wait 10m",
    );
}

#[test]
fn q784_1_2_4_rsc_on_a_remotely_blocked_circuit() {
    Lab::default().run("a1 > BLO \n a1 < BLA \n a1 > RSC \n a1 < RLC 00 \n idle");
}

#[test]
fn q784_1_2_5_grs_received() {
    Lab::default().run(
        "a1 > GRS 01 01 03
         a1 < GRA 01 02 03 00
         a1 > GRS 01 01 00    # range 0 is reserved
         notice malformed-message
         a1 > GRS 01 01 20    # 33 circuits
         notice malformed-message
         idle",
    );
}

#[test]
fn q784_1_2_6_grs_sent() {
    Lab::default().run(&format!(
        "b reset
         b1 < GRS 01 01 03
         b1 > GRA 01 02 03 01  # circuit 1 is blocked at the far end
         a1 > {IAM}
         b2 < {IAM}"
    ));
}

#[test]
fn q784_1_2_7_grs_on_remotely_blocked_circuits() {
    Lab::default().run(
        "a2 > BLO
         a2 < BLA
         a3 > CGB 01 01 02 01 03
         a3 < CGBA 01 01 02 01 03
         a1 > GRS 01 01 03
         a1 < GRA 01 02 03 00
         idle",
    );
}

#[test]
fn grs_clears_calls_and_reports_the_blocked_circuits() {
    Lab::default().answered().run(&format!(
        "a3 block
         a3 < BLO
         a3 > BLA
         a1 > GRS 01 01 03
         a1 < GRA 01 02 03 04
         b1 < {}
         a1 joined nothing",
        rel(41)
    ));
}

#[test]
fn start_up_resets_each_run_of_circuits_and_uses_none_until_acknowledged() {
    let mut lab = Lab::cold(|config| {
        let codes = (1..=40).chain([50]).map(Cic::masked);
        route_mut(config, "b").circuits = codes.map(|cic| Circuit { cic, slot: None }).collect();
    });
    lab.run(&format!(
        "b resume
         b1 < GRS 01 01 1f
         b33 < GRS 01 01 07
         b50 < RSC
         b1 > GRS 01 01 1f     # the far end has just started too
         b1 < GRA 01 05 1f 00000000
         a up
         a resume
         a1 < GRS 01 01 03
         a1 > GRA 01 02 03 00
         a1 > {IAM}
         a1 < {}
         b33 > GRA 01 02 07 00
         a2 > {IAM}
         b33 < {IAM}",
        rel(34)
    ));
}

#[test]
fn a_far_end_that_starts_late_gets_our_grs_again_at_once() {
    let mut lab = Lab::cold(|_| {});
    lab.run(
        "a resume
         a1 < GRS 01 01 03
         wait 10s
         a1 > GRS 01 01 03
         a1 < GRA 01 02 03 00",
    );
    assert_eq!(lab.collect(seconds(0))[0].1, [0x01, 0x00, 0x17, 0x01, 0x01, 0x03]);
}

#[test]
fn q784_1_3_1_1_cgb_and_cgu_received() {
    for kind in ["00", "01"] {
        Lab::default().run(&format!(
            "b1 > CGB {kind} 01 02 03 07
             b1 < CGBA {kind} 01 02 03 07
             a1 > {IAM}
             b4 < {IAM}
             b1 > CGU {kind} 01 02 03 07
             b1 < CGUA {kind} 01 02 03 07
             b1 > CGB {kind} 01 02 00 01             # range 0
             b1 > CGB {kind} 01 06 20 ffffffff01     # 33 circuits
             b1 > CGB 03 01 02 03 07                 # a spare type
             a2 > {IAM}
             b1 < {IAM}"
        ));
    }
}

#[test]
fn q784_1_3_1_2_cgb_and_cgu_sent() {
    Lab::default().run(
        "a1,2,4 block
         a1 < CGB 00 01 02 03 0b
         a1 > CGBA 00 01 02 03 0b
         a1,2,4 unblock
         a1 < CGU 00 01 02 03 0b
         a1 > CGUA 00 01 02 03 0b
         a down
         a1 < CGB 01 01 02 03 0f
         a1 > CGBA 01 01 02 03 0f
         a up
         a1 < CGU 01 01 02 03 0f
         a1 > CGUA 01 01 02 03 0f
         idle",
    );
}

#[test]
fn maintenance_and_hardware_blocks_are_independent() {
    Lab::default().run(&format!(
        "b1 > CGB 01 01 02 01 01
         b1 < CGBA 01 01 02 01 01
         b1 > UBL
         b1 < UBA
         b1 > CGU 00 01 02 01 01
         b1 < CGUA 00 01 02 01 01
         a1 > {IAM}
         b2 < {IAM}"
    ));
}

#[test]
fn a_span_failure_clears_its_calls_and_refuses_new_ones() {
    Lab::default().answered().run(&format!(
        "a down
         a1 < CGB 01 01 02 03 0f
         b1 < {}
         a1 > CGBA 01 01 02 03 0f
         a2 > {IAM}
         a2 < CGB 01 01 02 01 01",
        rel(41)
    ));
}

#[test]
fn a_span_that_has_never_come_up_takes_no_call() {
    Lab::cold(|_| {}).run(&format!(
        "b up \n b resume \n b1 < GRS * \n b1 > GRA 01 02 03 00
         a resume \n a1 < GRS * \n a1 > GRA 01 02 03 00
         a1 > {IAM}
         a1 < {}",
        rel(41)
    ));
}

#[test]
fn a_hardware_block_that_was_never_acknowledged_ends_in_a_reset() {
    Lab::default().run(
        "a down
         a1 < CGB 01 01 02 03 0f
         a up
         a1 < CGU 01 01 02 03 0f
         a1 < RSC
         a2 < RSC
         a3 < RSC
         a4 < RSC",
    );
}

#[test]
fn acknowledgements_that_nobody_asked_for_are_put_right() {
    Lab::default().run(
        "a1 > BLA
         a1 < UBL
         a1 > UBA
         a1 > CGBA 00 01 02 03 06
         a2 < CGU 00 01 02 01 03
         a2 > CGUA 00 01 02 01 03
         idle
         a1 block
         a1 < BLO
         a1 > BLA
         a1 > UBA
         a1 < BLO",
    );
}

#[test]
fn q784_1_3_2_1_blo_received() {
    Lab::default().run(&format!(
        "b1 > BLO
         b1 < BLA
         a1 > {IAM}
         b2 < {IAM}
         b1 > UBL
         b1 < UBA
         a2 > {IAM}
         b1 < {IAM}"
    ));
}

#[test]
fn q784_1_3_2_2_blo_sent() {
    Lab::default().run(&format!(
        "a1 block
         a1 < BLO
         a1 > BLA
         a1 > {IAM}
         a1 < BLO
         a1 > BLA
         a1 unblock
         a1 < UBL
         a1 > UBA
         idle"
    ));
}

#[test]
fn a_test_call_passes_a_maintenance_block() {
    Lab::default().run(&format!(
        "a1 block
         a1 < BLO
         a1 > BLA
         a1 > IAM 00 6001 0d 03 02 00 {TO_B}
         b1 < IAM 00 6001 0d 03 02 00 {TO_B}"
    ));
}

#[test]
fn q784_1_3_2_3_both_ends_block_and_one_unblocks() {
    Lab::default().run(&format!(
        "b1 block
         b1 < BLO
         b1 > BLA
         b1 > BLO
         b1 < BLA
         b1 unblock
         b1 < UBL
         b1 > UBA
         a1 > {IAM}
         b2 < {IAM}"
    ));
}

#[test]
fn q784_1_3_2_4_iam_lifts_a_remote_block() {
    Lab::default().run("a1 > BLO \n a1 < BLA").answered().cleared();
}

#[test]
fn q784_1_3_2_5_ubl_lifts_a_maintenance_cgb() {
    Lab::default()
        .run("a1 > CGB 00 01 02 01 02 \n a1 < CGBA 00 01 02 01 02 \n a2 > UBL \n a2 < UBA \n idle");
}

#[test]
fn q784_1_5_1_unexpected_messages_on_an_idle_circuit() {
    Lab::default().run(&format!(
        "a1 > {REL}
         a1 < RLC 00
         a1 > RLC 00
         a1 > ANM 00
         a1 < RSC
         a1 > RLC 00
         notice unexpected-message
         idle"
    ));
}

#[test]
fn q784_1_5_2_unexpected_messages_in_set_up() {
    Lab::default().seized().run(&format!("a1 > ANM 00 \n a1 < RSC \n b1 < {}", rel(41)));
    Lab::default()
        .alerting()
        .run(&format!("b1 > {ACM} \n a1 > {IAM} \n b1 > ANM 00 \n a1 < ANM 00"))
        .cleared();
}

#[test]
fn q784_1_5_3_unexpected_messages_in_a_call() {
    let cause = rel(31);
    Lab::default().answered().run(&format!(
        "b1 > ANM 00
         b1 > {ACM}
         b1 > RLC 00
         b1 < {cause}
         a1 < {cause}"
    ));
}

#[test]
fn a_message_with_the_right_cic_and_the_wrong_label_is_counted_and_discarded() {
    let mut lab = Lab::default();
    lab.answered();
    for (opc, dpc, network) in [(1001, 2000, 2), (1000, 2001, 2), (1000, 2000, 0)] {
        lab.input(Input::Mtp(MtpIndication::Transfer(Msu {
            network: NetworkIndicator(network),
            service: ServiceIndicator::ISUP,
            opc: PointCode::masked(opc),
            dpc: PointCode::masked(dpc),
            sls: Cic::masked(1).into(),
            data: vec![0x01, 0x00, 0x12].into(),
        })));
        lab.run("notice wrong-label");
    }
    lab.cleared();
}

#[test]
fn a_message_with_a_format_error_is_discarded() {
    Lab::default().answered().run("a1 > REL 09 00 02 8090 \n notice malformed-message").cleared();
}
