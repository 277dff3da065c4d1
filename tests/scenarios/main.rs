//! Scenarios across crates, in virtual time.

mod calls;
mod charging;
mod explanation;
mod identity;
mod intelligent;
mod interworking;
mod intrusion;
mod isup;
mod manual;
mod mcid;
mod numbering;
mod operation;
mod presentation;
mod r2;
mod released_by;
mod resumption;
mod routing;
mod selection;
mod simulation;
mod wire;
