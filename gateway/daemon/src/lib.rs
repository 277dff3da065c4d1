//! A TUP, ISUP and MFC-R2 interworking gateway.

pub mod spans;
