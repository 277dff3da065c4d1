//! The TUP and R2 spokes as the exchange sees them, in virtual time.

mod bench;
mod pair;
mod r2;
mod tup;
