//! A TUP, ISUP and MFC-R2 interworking gateway.

mod bench;
pub mod cli;
pub mod config;
mod console;
mod control;
pub mod decode;
mod demo;
pub mod network;
pub mod records;
pub mod runtime;
mod serial;
pub mod service;
pub mod spans;
mod text;
pub mod trace;
pub mod transport;
mod wait;
