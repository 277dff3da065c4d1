//! A file as memory, which another program cannot turn into a crash.
//!
//! The kernel sends SIGBUS to a thread that touches a page that its file no longer has, as after
//! `truncate` or `cp`, or that a failing disk cannot give. The handler here puts zeros in place of the
//! whole mapping, which its owner then notices.

#![allow(unsafe_code)]

use std::{
    cell::Cell,
    ffi::{c_int, c_void},
    fs::File,
    io,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicU64, Ordering, compiler_fence},
    },
};

use memmap2::{MmapOptions, MmapRaw};
use nix::{
    fcntl::posix_fallocate,
    libc,
    sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction},
};

use super::image::Memory;

thread_local! {
    /// The start and the length of the mapping that this thread is touching.
    static TOUCHING: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// How SIGBUS was handled before.
static FORMER: OnceLock<nix::Result<SigAction>> = OnceLock::new();

extern "C" fn on_bus_error(_: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (start, length) = TOUCHING.get();
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED;
    // SAFETY: the kernel gives a valid `info`. The range is a mapping that this thread is using,
    // and to which no reference exists. Each call is a plain system call.
    unsafe {
        let is_mended = (start..start + length).contains(&((*info).si_addr() as usize))
            && libc::mmap(start as *mut c_void, length, access, kind, -1, 0) != libc::MAP_FAILED;
        if !is_mended {
            // The instruction is tried again, and its fault then takes the usual course.
            match FORMER.get() {
                Some(Ok(former)) => drop(sigaction(Signal::SIGBUS, former)),
                _ => drop(libc::signal(libc::SIGBUS, libc::SIG_DFL)),
            }
        }
    }
}

fn catch_bus_errors() -> nix::Result<()> {
    let handler = SigHandler::SigAction(on_bus_error);
    let action = SigAction::new(handler, SaFlags::SA_ONSTACK, SigSet::empty());
    // SAFETY: the handler takes no lock and allocates nothing.
    FORMER.get_or_init(|| unsafe { sigaction(Signal::SIGBUS, &action) }).map(drop)
}

#[derive(Debug)]
pub(super) struct Mapping {
    pub(super) file: Arc<File>,
    pages: MmapRaw,
}

impl Mapping {
    /// Gives the file its blocks first, so that a disk that fills up later takes nothing from it.
    pub(super) fn new(file: Arc<File>, length: usize) -> io::Result<Self> {
        catch_bus_errors()?;
        posix_fallocate(&file, 0, length.try_into().map_err(io::Error::other)?)?;
        Ok(Self { pages: MmapOptions::new().len(length).map_raw(&*file)?, file })
    }

    /// Gives `act` the address of so many octets. The fences keep the compiler from moving an access
    /// out of the handler's sight, or past another.
    fn touch<T>(&self, at: usize, length: usize, act: impl FnOnce(*mut u8) -> T) -> T {
        assert!(at + length <= self.len());
        TOUCHING.set((self.pages.as_ptr() as usize, self.len()));
        compiler_fence(Ordering::SeqCst);
        let outcome = act(self.pages.as_mut_ptr().wrapping_add(at));
        compiler_fence(Ordering::SeqCst);
        TOUCHING.set((0, 0));
        outcome
    }

    fn word<T>(&self, at: usize, act: impl FnOnce(&AtomicU64) -> T) -> T {
        assert!(at.is_multiple_of(8));
        // SAFETY: the word is inside the mapping and aligned, and any change to it needs `&mut self`.
        self.touch(at, 8, |address| act(unsafe { AtomicU64::from_ptr(address.cast()) }))
    }
}

impl Memory for Mapping {
    fn len(&self) -> usize {
        self.pages.len()
    }

    fn copy(&mut self, at: usize, octets: &[u8]) {
        // SAFETY: the range is inside the mapping, of which no slice is ever made.
        self.touch(at, octets.len(), |to| unsafe {
            to.copy_from_nonoverlapping(octets.as_ptr(), octets.len());
        });
    }

    fn store(&mut self, at: usize, word: u64) {
        self.word(at, |place| place.store(word.to_le(), Ordering::Release));
    }

    fn load(&self, at: usize) -> u64 {
        u64::from_le(self.word(at, |place| place.load(Ordering::Relaxed)))
    }
}
