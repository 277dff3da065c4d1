//! MTP in virtual time: the formats, the cases of Q.781, and level 3 between whole stacks.

mod correction;
mod errors;
mod formats;
mod lab;
mod links;
mod routes;
mod snapshots;
mod states;
mod tester;
mod unexpected;
