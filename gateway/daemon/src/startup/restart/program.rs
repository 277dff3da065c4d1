//! The file that a successor is started from.

use std::{
    env,
    ffi::{CStr, OsStr, c_char},
    io::{self, Write},
    os::unix::ffi::OsStrExt,
    path::{self, PathBuf},
    sync::{Mutex, PoisonError},
};

use nix::libc::{AT_EXECFN, getauxval};

use super::wire::VERSION;

/// Prints each version of the hand-over that this program can take, a line each. A release that
/// knows no hand-over refuses the command, where it would take `run` for an ordinary start.
pub(crate) const VERSION_SUBCOMMAND: &str = "hand-over-versions";

/// `None` in another program that uses this crate, which would not know our subcommands.
static PROGRAM: Mutex<Option<PathBuf>> = Mutex::new(None);

/// Notes that this process is `enlace` itself, and the path by which it was started. Its symbolic
/// links are left as they are, since an upgrade may point them elsewhere.
pub(crate) fn note_program() {
    let path = executed_path().or_else(|| env::current_exe().ok()).unwrap_or_default();
    set(path::absolute(&path).unwrap_or(path));
}

pub(super) fn set(program: PathBuf) {
    *PROGRAM.lock().unwrap_or_else(PoisonError::into_inner) = Some(program);
}

pub(in crate::startup) fn get() -> Option<PathBuf> {
    PROGRAM.lock().unwrap_or_else(PoisonError::into_inner).clone()
}

pub(in crate::startup) fn is_enlace() -> bool {
    get().is_some()
}

pub(crate) fn print_version() -> anyhow::Result<()> {
    Ok(writeln!(io::stdout(), "{VERSION}")?)
}

/// What was given to execve(2), after any search of `PATH`. The first argument may be anything.
#[allow(unsafe_code)]
fn executed_path() -> Option<PathBuf> {
    // SAFETY: the entry is either missing, or a string that lasts as long as the process.
    let name = unsafe {
        let name = getauxval(AT_EXECFN) as *const c_char;
        (!name.is_null()).then(|| CStr::from_ptr(name))
    };
    let path = PathBuf::from(OsStr::from_bytes(name?.to_bytes()));
    // A program that was started by a descriptor has no path of its own here.
    (!path.starts_with("/dev/fd") && !path.starts_with("/proc")).then_some(path)
}
