//! The scheduling of threads that must come first, or must give way.

use std::{io, marker::PhantomData};

use nix::{errno::Errno, libc};

/// Puts the calling thread ahead of ordinary work. Needs `CAP_SYS_NICE`, or `RLIMIT_NICE` to match.
pub fn raise() -> io::Result<()> {
    set(-15)
}

/// Lets ordinary work take the processor from the calling thread at once.
pub fn lower() -> io::Result<()> {
    set(10)
}

/// Keeps the calling thread ahead of ordinary work until it is dropped, if the thread may be.
/// Threads and processes that it starts meanwhile stay so.
#[derive(Debug)]
#[must_use]
pub struct Haste {
    former: Option<libc::c_int>,
    _stays_on_its_thread: PhantomData<*const ()>,
}

impl Haste {
    pub fn begin() -> Self {
        let former = get().ok().filter(|_| raise().is_ok());
        Self { former, _stays_on_its_thread: PhantomData }
    }
}

impl Drop for Haste {
    fn drop(&mut self) {
        self.former.inspect(|&nice| set(nice).unwrap_or_default());
    }
}

#[allow(unsafe_code)]
fn get() -> io::Result<libc::c_int> {
    // -1 is a priority too, so only `errno` tells of a failure.
    Errno::clear();
    // SAFETY: as in `set`.
    let nice = unsafe { libc::getpriority(libc::PRIO_PROCESS, 0) };
    if nice == -1 && Errno::last_raw() != 0 { Err(io::Error::last_os_error()) } else { Ok(nice) }
}

#[allow(unsafe_code)]
fn set(nice: libc::c_int) -> io::Result<()> {
    // SAFETY: the call takes no pointer. On Linux, process 0 means the calling thread alone.
    let status = unsafe { libc::setpriority(libc::PRIO_PROCESS, 0, nice) };
    if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn haste_leaves_the_thread_as_it_was() {
        let before = get().unwrap();
        let haste = Haste::begin();
        assert_eq!(get().unwrap(), if haste.former.is_some() { -15 } else { before });
        drop(haste);
        assert_eq!(get().unwrap(), before);
    }
}
