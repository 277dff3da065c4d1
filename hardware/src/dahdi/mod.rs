//! E1 cards, through the DAHDI kernel driver.

mod abi;
mod channel;
mod counts;
mod kept;
mod port;

use std::{
    fs::{self, File, OpenOptions},
    io,
    os::unix::fs::OpenOptionsExt,
};

pub use abi::assumptions;
pub use channel::{Bits, Channel, ChannelNumber, Ready, poll};
pub use counts::Counts;
use counts::Slips;
pub use kept::KeptChannels;
use nix::{
    fcntl::{FcntlArg, OFlag, fcntl},
    libc,
};
pub use port::Port;

use crate::g704::{Defect, Errors};

const CTL_DEVICE: &str = "/dev/dahdi/ctl";
const CHANNEL: &str = "/dev/dahdi/channel";
const E1_CHANNELS: i32 = 31;
/// 128 spans of 32 channels.
const MAX_CHANNEL: i32 = 4096;
/// Even without `-f`, `dahdi_cfg` may restart ports whose settings have not changed.
const APPLY: &str = "run dahdi_cfg, which disturbs whole cards: block their spans first";

/// What a channel must be configured for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Signalling {
    Clear,
    Cas,
    Hdlc,
}

impl Signalling {
    /// The keyword of `system.conf` that is recommended for it.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Clear => "bchan",
            Self::Cas => "cas",
            Self::Hdlc => "mtp2",
        }
    }

    /// The keyword on a span whose slot 16 carries CAS, where the drivers refuse `mtp2`.
    pub fn keyword_beside_cas(self) -> &'static str {
        if self == Self::Hdlc { "dchan" } else { self.keyword() }
    }

    /// What follows the channel numbers: a CAS channel sends blocking while it is closed.
    pub fn suffix(self) -> &'static str {
        if self == Self::Cas { ":1101" } else { "" }
    }

    /// The keyword for one of the kernel's signalling types, and what it is good for.
    fn of(sigtype: i32) -> (&'static str, Option<Self>) {
        match sigtype {
            abi::SIG_NONE => ("not configured", None),
            abi::SIG_CLEAR => ("set to `bchan`", Some(Self::Clear)),
            abi::SIG_CAS => ("set to `cas`", Some(Self::Cas)),
            abi::SIG_MTP2 => ("set to `mtp2`", Some(Self::Hdlc)),
            abi::SIG_HDLCFCS => ("set to `dchan`", Some(Self::Hdlc)),
            abi::SIG_HARDHDLC => ("set to `hardhdlc`", Some(Self::Hdlc)),
            _ => ("set to another signalling", None),
        }
    }
}

/// Why a span or a channel cannot be used, and what to do about it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    #[error(
        "{0} does not exist: load DAHDI and the card's driver with modprobe, then run dahdi_cfg"
    )]
    NoDevice(&'static str),
    #[error("no permission to open {0}: add this user to the group that owns it")]
    Permission(&'static str),
    #[error(
        "DAHDI has no span {0}: see /proc/dahdi for the numbers, or run dahdi_span_assignments"
    )]
    NoSpan(u16),
    #[error("DAHDI span {span} has {channels} channels, not the 31 of an E1: set the port to E1")]
    NotE1 { span: u16, channels: i32 },
    #[error("DAHDI channel {0} is busy: stop the other program that has it open")]
    Busy(ChannelNumber),
    #[error("DAHDI channel {0} is mu-law: put `alaw={0}` in /etc/dahdi/system.conf and {APPLY}")]
    MuLaw(ChannelNumber),
    #[error(
        "DAHDI channel {channel} is {found}: put `{}={channel}{}` in /etc/dahdi/system.conf and {APPLY}",
        needed.keyword(), needed.suffix()
    )]
    Signalling { channel: ChannelNumber, found: &'static str, needed: Signalling },
    #[error(
        "DAHDI channel {channel} is {found}, on a `cas` span: put `dchan={channel}` in /etc/dahdi/system.conf and {APPLY}"
    )]
    LinkBesideCas { channel: ChannelNumber, found: &'static str },
    #[error(
        "DAHDI span {span} has the wrong framing: put `{needed}` in its `span=` line of /etc/dahdi/system.conf and {APPLY}"
    )]
    Framing { span: u16, needed: &'static str },
    #[error(
        "DAHDI span {0} is not started: give it a `span=` line in /etc/dahdi/system.conf and {APPLY}"
    )]
    NotStarted(u16),
    #[error("DAHDI: {0}")]
    Other(#[from] io::Error),
}

/// The condition of a span.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Status {
    pub defect: Option<Defect>,
    /// The line is good again, but the driver has yet to trust it.
    pub recovering: bool,
    pub looped: bool,
    /// As the driver has them. [`Span::counts`] gives more.
    pub errors: Errors,
}

/// One port of a card.
#[derive(Debug)]
pub struct Span {
    ctl: File,
    number: u16,
    /// The channel of time slot 1.
    first: i32,
    slips: Slips,
}

impl Span {
    pub fn open(number: u16) -> Result<Self, Error> {
        Self::open_with(number, &KeptChannels::default())
    }

    /// As [`Span::open`], but a kept channel of the span spares the search for its numbers.
    pub fn open_with(number: u16, kept: &KeptChannels) -> Result<Self, Error> {
        let mut span = Self { ctl: open(CTL_DEVICE)?, number, first: 0, slips: Slips::default() };
        check_span(number, &span.info().map_err(|_| Error::NoSpan(number))?)?;
        let is_first = |params: abi::Params| (params.spanno, params.chanpos) == (number.into(), 1);
        span.first = kept
            .first_of(number)
            .into_iter()
            .chain(1..=MAX_CHANNEL)
            .find(|&channel| span.params(channel).is_ok_and(is_first))
            .ok_or(Error::NoSpan(number))?;
        Ok(span)
    }

    /// Opens the channel of a time slot, 1 to 31.
    pub fn channel(&self, timeslot: u8, needed: Signalling) -> Result<Channel, Error> {
        let channel = ChannelNumber(self.first + i32::from(timeslot) - 1);
        let params = self.params(channel.0)?;
        check_channel(self.number, &params, needed)?;
        let file = open(CHANNEL)?;
        abi::SPECIFY.call(&file, channel.0).map_err(|error| match error.kind() {
            io::ErrorKind::ResourceBusy => Error::Busy(channel),
            _ => error.into(),
        })?;
        let channel = self.wrap(file, channel, needed, params.sigtype)?;
        channel.reset_buffers()?;
        Ok(channel)
    }

    /// Takes the channel of a time slot from `kept`, if it is there, and leaves it as it is: bits,
    /// connection and buffers.
    pub fn kept_channel(
        &self,
        timeslot: u8,
        needed: Signalling,
        kept: &mut KeptChannels,
    ) -> Result<Option<Channel>, Error> {
        let channel = ChannelNumber(self.first + i32::from(timeslot) - 1);
        let Some(file) = kept.take(channel.0) else { return Ok(None) };
        let params = self.params(channel.0)?;
        check_channel(self.number, &params, needed)?;
        // The flag belongs to the open file, and systemd may clear it on those that it passes on.
        fcntl(&file, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).map_err(io::Error::from)?;
        self.wrap(file, channel, needed, params.sigtype).map(Some)
    }

    fn wrap(
        &self,
        file: File,
        channel: ChannelNumber,
        needed: Signalling,
        sigtype: i32,
    ) -> Result<Channel, Error> {
        // Opening puts the configured law in force, so it is read only now.
        if needed != Signalling::Hdlc && self.params(channel.0)?.curlaw != abi::LAW_ALAW {
            return Err(Error::MuLaw(channel));
        }
        Ok(Channel::new(file, channel, needed, sigtype)?)
    }

    /// Reads the span's state from the driver. Fails once the span is gone.
    pub fn status(&self) -> io::Result<Status> {
        let info = self.info()?;
        let Counts { framing, crc4, remote_crc4, .. } = Counts::new(&info, 0);
        Ok(Status {
            defect: defect(info.alarms),
            recovering: info.alarms & abi::ALARM_RECOVER != 0,
            looped: info.alarms & abi::ALARM_LOOPBACK != 0,
            errors: Errors { framing, crc4, remote_crc4 },
        })
    }

    /// What the card has counted, which it brings up to date once a second.
    pub fn counts(&self) -> io::Result<Counts> {
        let slips = self.slips.update(fs::read(format!("/proc/dahdi/{}", self.number)));
        Ok(Counts::new(&self.info()?, slips))
    }

    fn info(&self) -> io::Result<abi::SpanInfo> {
        let info = abi::SpanInfo { spanno: self.number.into(), ..Default::default() };
        abi::SPANSTAT.call(&self.ctl, info)
    }

    fn params(&self, channo: i32) -> io::Result<abi::Params> {
        abi::GET_PARAMS.call(&self.ctl, abi::Params { channo, ..Default::default() })
    }
}

fn check_span(span: u16, info: &abi::SpanInfo) -> Result<(), Error> {
    match (info.totalchans, info.lineconfig) {
        // A card checks no alarm on a port that was never started, so it would pass for sound.
        (E1_CHANNELS, 0) if info.spantype.starts_with(b"E1") => Err(Error::NotStarted(span)),
        (E1_CHANNELS, _) => Ok(()),
        (channels, _) => Err(Error::NotE1 { span, channels }),
    }
}

/// The span's framing decides what a channel is capable of, and so which remedy will work.
fn check_channel(span: u16, params: &abi::Params, needed: Signalling) -> Result<(), Error> {
    let is_capable = |sigtype| params.sigcap & sigtype == sigtype;
    let (channel, (found, signalling)) =
        (ChannelNumber(params.channo), Signalling::of(params.sigtype));
    match needed {
        // This is slot 16 of a span with CAS.
        _ if params.sigcap == 0 => Err(Error::Framing { span, needed: "ccs" }),
        Signalling::Cas if !is_capable(abi::SIG_CAS) => Err(Error::Framing { span, needed: "cas" }),
        _ if signalling == Some(needed) => Ok(()),
        Signalling::Hdlc if !is_capable(abi::SIG_MTP2) => {
            Err(Error::LinkBesideCas { channel, found })
        }
        _ => Err(Error::Signalling { channel, found, needed }),
    }
}

/// The gravest of a span's alarm bits. A red alarm that gives no reason is a loss of signal. The
/// multiframe of `LMFA` is that of CRC-4: no driver reports the one of slot 16.
fn defect(alarms: i32) -> Option<Defect> {
    let meanings = [
        (abi::ALARM_LOS, Defect::LossOfSignal),
        (abi::ALARM_BLUE, Defect::Ais),
        (abi::ALARM_LFA, Defect::LossOfFrame),
        (abi::ALARM_LMFA, Defect::LossOfCrcMultiframe),
        (abi::ALARM_RED, Defect::LossOfSignal),
        (abi::ALARM_YELLOW, Defect::RemoteAlarm),
    ];
    meanings.into_iter().find_map(|(bit, defect)| (alarms & bit != 0).then_some(defect))
}

fn open(path: &'static str) -> Result<File, Error> {
    let opened =
        OpenOptions::new().read(true).write(true).custom_flags(libc::O_NONBLOCK).open(path);
    opened.map_err(|error| match error.raw_os_error() {
        Some(libc::ENOENT | libc::ENXIO | libc::ENODEV) => Error::NoDevice(path),
        Some(libc::EACCES | libc::EPERM) => Error::Permission(path),
        _ => error.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gravest_alarm_is_reported() {
        assert_eq!(defect(0x20), None, "a span that nobody has open is not faulty");
        assert_eq!(defect(0x04), Some(Defect::RemoteAlarm));
        assert_eq!(defect(0x08), Some(Defect::LossOfSignal));
        assert_eq!(defect(0x208), Some(Defect::LossOfFrame));
        assert_eq!(defect(0x218), Some(Defect::Ais));
        assert_eq!(defect(0x408), Some(Defect::LossOfCrcMultiframe));
    }

    #[test]
    fn a_remedy_warns_of_what_dahdi_cfg_disturbs() {
        let channel = ChannelNumber(5);
        for error in [
            Error::MuLaw(channel),
            Error::Signalling { channel, found: "not configured", needed: Signalling::Cas },
            Error::LinkBesideCas { channel, found: "not configured" },
            Error::Framing { span: 1, needed: "cas" },
            Error::NotStarted(1),
        ] {
            assert!(error.to_string().ends_with("block their spans first"), "{error}");
        }
    }

    #[test]
    fn a_port_that_was_never_started_is_refused() {
        let port = |spantype, lineconfig| {
            let info = abi::SpanInfo { totalchans: 31, spantype, lineconfig, ..Default::default() };
            check_span(2, &info)
        };
        assert!(matches!(port(*b"E1\0\0\0\0", 0), Err(Error::NotStarted(2))));
        assert!(port(*b"E1\0\0\0\0", 0x300).is_ok());
        assert!(port(*b"DYNAM\0", 0).is_ok(), "a virtual span needs no `span=` line");
    }
}
