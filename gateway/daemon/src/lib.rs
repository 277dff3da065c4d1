//! A TUP, ISUP and MFC-R2 interworking gateway.

pub mod network;
pub mod runtime;
pub mod spans;
pub mod transport;
