//! A TUP, ISUP and MFC-R2 interworking gateway.
//!
//! This crate is the program round the signalling task: its configuration, its records, and all
//! that an engineer reaches it by. It holds no telephone procedure. A module imports only those on
//! the lines above its own:
//!
//! | Module | Job |
//! |---|---|
//! | `audit`, `rights`, `text`, `wait` | small things that any module may use |
//! | `config` | reads the file, checks it, and turns it into settings |
//! | `keeper` | holds the channels of the cards open while no gateway runs |
//! | `records` | keeps calls in the database, and reads them back |
//! | `checkpoints` | keeps answered calls for the next start |
//! | `logbook` | keeps alarms and orders |
//! | `history` | keeps every call's signalling, and finds one call's again |
//! | `standby` | keeps the two machines of a pair in step, and only one of them driving |
//! | `operations` | what can be seen of a running gateway and done to it |
//! | `control`, `console` | the commands and their socket; the web page and the metrics |
//! | `snmp` | the MIB and its notifications, as a subagent |
//! | `serial` | maintenance terminals and printers |
//! | `startup` | starts the threads, handles signals, hands over to a successor, and stops in order |
//! | `demo`, `bench` | gateways that run for show, and to be measured |
//! | `cli` | the command line |
//! | `facade` | the public paths of what other crates hold |

mod audit;
mod bench;
mod checkpoints;
pub mod cli;
pub mod config;
mod console;
mod control;
mod demo;
mod facade;
mod history;
#[doc(hidden)]
pub mod keeper;
mod logbook;
mod operations;
pub mod records;
mod rights;
mod serial;
mod snmp;
mod standby;
pub mod startup;
mod text;
mod wait;

#[doc(hidden)]
pub use facade::service;
pub use facade::{decode, network, runtime, spans, trace, transport};
