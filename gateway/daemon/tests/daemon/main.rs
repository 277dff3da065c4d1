//! The daemon from outside: its nodes over loopback, and its commands through the built binary.

mod nodes;
