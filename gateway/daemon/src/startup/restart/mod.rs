//! `enlace restart`: a running gateway hands over to the program that is now on disk.
//!
//! | | The predecessor | The successor |
//! |---|---|---|
//! | 1 | starts the successor, and refuses orders | loads the configuration, builds its tables: `Hello` |
//! | 2 | `Offer`: the lock and the listeners | opens the state directory's files: `Waiting` |
//! | 3 | waits for calls in set-up, and freezes: `State` | takes the calls and the equipment: `Ready` |
//! | 4 | `Commit` | drives the circuits and the checkpoint |
//! | 5 | lets go of the listeners and serial ports: `Released` | takes commands: `Serving` |
//! | 6 | writes its last records, and shuts the socket | begins to write records |
//!
//! The sending of `Commit` is the point of no return. Until then the successor has read and written
//! nothing that it was given, so on any failure it is killed and the predecessor thaws. A failure
//! after that is a crash like any other, and the checkpoint has the calls.
//!
//! | Module | Job |
//! |---|---|
//! | [`wire`] | the messages |
//! | [`program`] | which file to start |
//! | [`successor`] | the new process, as the old one sees it |
//! | [`predecessor`] | the old process, as the new one sees it |
//! | [`handing`] | steps 1 to 4 in the old process |
//! | [`retiring`] | steps 5 and 6, and what is left of it afterwards |
//! | [`lifeline`] | the tie between a process that was started by hand and its successors |

mod handing;
mod lifeline;
mod predecessor;
mod program;
mod retiring;
mod successor;
mod wire;

pub(super) use self::{
    handing::{Attempt, HandedOver},
    predecessor::{Predecessor, VARIABLE as PREDECESSOR_VARIABLE},
    program::{get as program, is_enlace},
};
pub(crate) use self::{
    predecessor::{is_successor, report_failure},
    program::{VERSION_SUBCOMMAND, note_program, print_version},
};

/// The name by which a `--log` filter selects the lines of this module.
const LOG_TARGET: &str = "enlace::service::restart";
