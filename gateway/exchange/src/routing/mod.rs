//! Where a number goes. Nothing here has state, so calls and [`Exchange::explain`] share it.
//!
//! [`Exchange::explain`]: crate::Exchange::explain

mod analysis;
mod dial_plan;
mod numbering;
mod row;
mod selection;

pub(crate) use analysis::{Analysis, Dialling, Extent, Reading};
pub(crate) use dial_plan::DialPlan;
pub(crate) use numbering::{Numbering, change, international_prefix, prefixed};
pub(crate) use row::{Asks, Origin, Row};
pub(crate) use selection::{Offer, Selection};
