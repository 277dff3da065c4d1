//! One open time slot of a card. No call waits.

use std::{
    fmt,
    fs::File,
    io::{self, Read, Write},
    os::fd::AsFd,
    sync::Arc,
};

use nix::poll::{PollFd, PollFlags, PollTimeout};

use super::{Signalling, abi};
use crate::hdlc::MAX_FRAME;

/// The most that DAHDI allows. Its filter of repeated frames needs a power of two.
const BUFFERS: i32 = 32;
const FCS: usize = 2;

/// DAHDI's number for a channel, which runs on from span to span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ChannelNumber(pub(super) i32);

impl fmt::Display for ChannelNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Debug)]
pub struct Channel {
    file: Arc<File>,
    number: ChannelNumber,
    /// The kernel's signalling type when the channel was opened.
    sigtype: i32,
}

/// The ABCD bits that the kernel holds for a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Bits {
    pub sent: u8,
    pub received: u8,
}

/// What waits on a channel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Ready {
    pub input: bool,
    /// While there are events, nothing can be read or written.
    pub events: bool,
}

/// Looks at several channels in one system call.
pub fn poll<'a>(channels: impl Iterator<Item = &'a Channel>) -> io::Result<Vec<Ready>> {
    let wanted = PollFlags::POLLIN | PollFlags::POLLPRI;
    let mut polled: Vec<_> = channels.map(|c| PollFd::new(c.file.as_fd(), wanted)).collect();
    while let Err(error) = nix::poll::poll(&mut polled, PollTimeout::ZERO) {
        if error != nix::errno::Errno::EINTR {
            return Err(error.into());
        }
    }
    let ready = |flags: PollFlags| Ready {
        input: flags.contains(PollFlags::POLLIN),
        events: flags.intersects(!PollFlags::POLLIN),
    };
    Ok(polled.iter().map(|fd| ready(fd.revents().unwrap_or(PollFlags::POLLERR))).collect())
}

impl Channel {
    /// Audio is read and written in blocks of this many octets: 16 ms, of which the kernel holds
    /// half a second each way.
    pub const AUDIO_BLOCK: usize = 128;
    /// Room for any frame that can be read.
    pub const FRAME_BUFFER: usize = 512;

    /// Disturbs nothing that the channel is doing.
    pub(super) fn new(
        file: File,
        number: ChannelNumber,
        signalling: Signalling,
        sigtype: i32,
    ) -> io::Result<Self> {
        if signalling == Signalling::Clear {
            abi::AUDIOMODE.call(&file, 1)?;
        }
        Ok(Self { file: Arc::new(file), number, sigtype })
    }

    /// Gives the channel empty buffers, which also ends the repeating of a frame. Its bits and its
    /// connection stay.
    pub fn reset_buffers(&self) -> io::Result<()> {
        let is_link = Signalling::of(self.sigtype).1 == Some(Signalling::Hdlc);
        let size = if is_link { Self::FRAME_BUFFER } else { Self::AUDIO_BLOCK };
        let buffers = abi::BufferInfo {
            txbufpolicy: abi::POLICY_IMMEDIATE,
            rxbufpolicy: abi::POLICY_IMMEDIATE,
            numbufs: BUFFERS,
            bufsize: size as i32,
            ..Default::default()
        };
        abi::SET_BUFINFO.call(&self.file, buffers).map(drop)
    }

    /// The open channel itself. The kernel undoes its connection and sends idle bits only when the
    /// last descriptor of it, in any process, is closed.
    pub fn descriptor(&self) -> Arc<File> {
        self.file.clone()
    }

    pub fn number(&self) -> ChannelNumber {
        self.number
    }

    /// Whether the kernel repeats the last frame written and hides repeats from the reader.
    pub fn repeats(&self) -> bool {
        self.sigtype == abi::SIG_MTP2
    }

    /// Looks for the work of `dahdi_cfg`, which resets even an open channel and raises no event.
    /// Fails if the signalling has changed, as when the span is shut down. Gives the bits of a CAS
    /// channel, both of which a reset sets to the idle code of `system.conf`.
    pub fn audit(&self) -> io::Result<Option<Bits>> {
        let params = abi::GET_PARAMS.call(&self.file, abi::Params::default())?;
        if params.sigtype != self.sigtype {
            let (number, (found, _)) = (self.number, Signalling::of(params.sigtype));
            return Err(io::Error::other(format!("DAHDI channel {number} is now {found}")));
        }
        if self.sigtype == abi::SIG_CLEAR {
            // A reset ends audio mode, without which the kernel connects no speech. Nothing shows it.
            abi::AUDIOMODE.call(&self.file, 1)?;
        }
        let [sent, received] = [params.txbits, params.rxbits].map(|bits| bits as u8 & 0x0F);
        Ok((self.sigtype == abi::SIG_CAS).then_some(Bits { sent, received }))
    }

    /// Takes the waiting events, and tells how many were damaged frames. Alarms and ABCD bits are
    /// better read as they stand. Fails once the card is gone.
    pub fn take_events(&self) -> io::Result<u32> {
        let mut damaged = 0;
        loop {
            match abi::GETEVENT.call(&self.file, 0)? {
                abi::EVENT_NONE => return Ok(damaged),
                abi::EVENT_ABORT | abi::EVENT_OVERRUN | abi::EVENT_BADFCS => damaged += 1,
                abi::EVENT_REMOVED => return Err(io::ErrorKind::NotFound.into()),
                _ => {}
            }
        }
    }

    pub fn abcd(&self) -> io::Result<u8> {
        Ok(abi::GETRXBITS.call(&self.file, 0)? as u8 & 0x0F)
    }

    pub fn set_abcd(&self, abcd: u8) -> io::Result<()> {
        abi::SETTXBITS.call(&self.file, abcd.into()).map(drop)
    }

    /// Has the kernel send here what `source` receives, bit for bit; `None` undoes it.
    pub fn monitor(&self, source: Option<ChannelNumber>) -> io::Result<()> {
        let (confno, confmode) =
            source.map_or((0, abi::CONF_NORMAL), |source| (source.0, abi::CONF_DIGITALMON));
        abi::SETCONF.call(&self.file, abi::ConfInfo { chan: 0, confno, confmode }).map(drop)
    }

    /// The channel whose input the kernel sends here.
    pub fn monitored(&self) -> io::Result<Option<ChannelNumber>> {
        let conference = abi::GETCONF.call(&self.file, abi::ConfInfo::default())?;
        Ok((conference.confmode == abi::CONF_DIGITALMON)
            .then_some(ChannelNumber(conference.confno)))
    }

    pub fn discard_input(&self) -> io::Result<()> {
        abi::FLUSH.call(&self.file, abi::FLUSH_READ).map(drop)
    }

    pub fn discard_output(&self) -> io::Result<()> {
        abi::FLUSH.call(&self.file, abi::FLUSH_WRITE).map(drop)
    }

    /// The next block of audio, if there is one.
    pub fn read<'a>(&self, buffer: &'a mut [u8]) -> io::Result<Option<&'a [u8]>> {
        Ok(unless_busy((&*self.file).read(buffer))?.map(|length| &buffer[..length]))
    }

    /// The next frame, if there is one, without its FCS.
    pub fn read_frame<'a>(&self, buffer: &'a mut [u8]) -> io::Result<Option<&'a [u8]>> {
        Ok(self.read(buffer)?.map(|frame| &frame[..frame.len().saturating_sub(FCS)]))
    }

    /// Queues a block of audio; `false` if it must wait.
    pub fn write(&self, octets: &[u8]) -> io::Result<bool> {
        Ok(unless_busy((&*self.file).write(octets))?.is_some())
    }

    /// Queues a frame, with room for the FCS that the driver adds; `false` if it must wait.
    pub fn write_frame(&self, frame: &[u8]) -> io::Result<bool> {
        let (mut padded, length) = ([0; MAX_FRAME + FCS], frame.len().min(MAX_FRAME));
        padded[..length].copy_from_slice(&frame[..length]);
        self.write(&padded[..length + FCS])
    }
}

fn unless_busy(result: io::Result<usize>) -> io::Result<Option<usize>> {
    match result {
        Err(e) if e.kind() == io::ErrorKind::WouldBlock || e.raw_os_error() == Some(abi::ELAST) => {
            Ok(None)
        }
        result => result.map(Some),
    }
}
