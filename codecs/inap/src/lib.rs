//! The operations of INAP CS-1 between a switching point and a control point (Q.1218 §2, and its
//! subset ETS 300 374-1).
//!
//! The `inap` crate has most of the arguments. This one adds those that it lacks, ties each to its
//! operation code, and gives the contents of the octet strings: ISUP's for numbers and causes, and
//! our own for charging.

mod arguments;
pub mod charging;
mod error;
mod operation;
pub mod values;

pub use arguments::*;
pub use error::{ErrorCode, Unreadable};
pub use inap::{operations::*, types::*};
pub use operation::{Operation, OperationCode, collected_digits, digits_result};
pub use rasn::types::{Integer, OctetString};
use tcap::ApplicationContextName;

/// The application contexts of ETS 300 374-1 §6.5 begin so.
const CORE_INAP: [u32; 6] = [0, 4, 0, 1, 1, 1];
/// Those of Q.1218 §2.1.5.
const Q_1218: [u32; 4] = [0, 0, 17, 1218];

/// The context of a dialogue that a switching point begins.
pub fn ssp_to_scp() -> ApplicationContextName {
    inap::application_context::cs1_ssp_to_scp()
}

/// The context of a dialogue that a control point begins.
pub fn scp_to_ssp() -> ApplicationContextName {
    ApplicationContextName::new_unchecked([&CORE_INAP[..], &[3, 0]].concat().into())
}

/// Whether an application context is one of CS-1.
pub fn is_cs1(context: &ApplicationContextName) -> bool {
    context.starts_with(&CORE_INAP) || context.starts_with(&Q_1218)
}
