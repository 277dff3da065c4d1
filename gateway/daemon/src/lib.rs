//! A TUP, ISUP and MFC-R2 interworking gateway.

pub mod cli;
pub mod config;
mod control;
pub mod decode;
mod demo;
pub mod network;
pub mod records;
pub mod runtime;
pub mod service;
pub mod spans;
mod text;
pub mod trace;
pub mod transport;
