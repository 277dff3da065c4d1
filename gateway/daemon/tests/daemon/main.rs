//! The daemon from outside: its nodes over loopback, and its commands through the built binary.

mod bench;
mod binary;
mod check;
mod decode;
mod demo;
mod nodes;
mod run;
