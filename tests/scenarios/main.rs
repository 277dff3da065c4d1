//! Scenarios across crates, in virtual time.

mod calls;
mod charging;
mod identity;
mod intelligent;
mod interworking;
mod intrusion;
mod isup;
mod manual;
mod mcid;
mod operation;
mod presentation;
mod r2;
mod routing;
mod simulation;
mod wire;
