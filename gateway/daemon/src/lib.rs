//! A TUP, ISUP and MFC-R2 interworking gateway.

pub mod cli;
pub mod config;
pub mod decode;
mod demo;
pub mod network;
pub mod runtime;
pub mod spans;
pub mod trace;
pub mod transport;
