//! The scheduling of threads that must come first, or must give way.

use std::io;

use nix::libc;

/// Puts the calling thread ahead of ordinary work. Needs `CAP_SYS_NICE`, or `RLIMIT_NICE` to match.
pub fn raise() -> io::Result<()> {
    set(-15)
}

/// Lets ordinary work take the processor from the calling thread at once.
pub fn lower() -> io::Result<()> {
    set(10)
}

#[allow(unsafe_code)]
fn set(nice: libc::c_int) -> io::Result<()> {
    // SAFETY: the call takes no pointer. On Linux, process 0 means the calling thread alone.
    let status = unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, nice) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
