//! The scheduling of a thread that keeps a line's time.

use std::io;

use nix::libc;

const NICE: i32 = -15;

/// Puts the calling thread ahead of ordinary work. Needs `CAP_SYS_NICE`, or `RLIMIT_NICE` to match.
#[allow(unsafe_code)]
pub fn raise() -> io::Result<()> {
    // SAFETY: the call takes no pointer. On Linux, process 0 means the calling thread alone.
    let status = unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, NICE) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}
