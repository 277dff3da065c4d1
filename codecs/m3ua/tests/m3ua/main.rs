//! M3UA in virtual time, against octets written from RFC 4666.

mod client;
mod formats;
mod peer;
mod requirements;
mod server;
mod succession;
