//! E1 cards, through the DAHDI kernel driver.

mod abi;
mod channel;

use std::{
    fs::{File, OpenOptions},
    io,
    os::unix::fs::OpenOptionsExt,
};

pub use abi::assumptions;
pub use channel::{Channel, ChannelNumber, Ready, poll};
use nix::libc;

use crate::g704::{Defect, Errors};

const CONTROL: &str = "/dev/dahdi/ctl";
const CHANNEL: &str = "/dev/dahdi/channel";
const E1_CHANNELS: i32 = 31;
/// 128 spans of 32 channels.
const MAX_CHANNEL: i32 = 4096;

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
    #[error(
        "DAHDI channel {0} is mu-law: put `alaw={0}` in /etc/dahdi/system.conf and run dahdi_cfg"
    )]
    MuLaw(ChannelNumber),
    #[error(
        "DAHDI channel {channel} is {found}: put `{}={channel}{}` in /etc/dahdi/system.conf and run dahdi_cfg",
        needed.keyword(), needed.suffix()
    )]
    Signalling { channel: ChannelNumber, found: &'static str, needed: Signalling },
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
    /// Since the driver was loaded; not every card counts them.
    pub errors: Errors,
}

/// One port of a card.
#[derive(Debug)]
pub struct Span {
    control: File,
    number: u16,
    /// The channel of time slot 1.
    first: i32,
}

impl Span {
    pub fn open(number: u16) -> Result<Self, Error> {
        let mut span = Self { control: open(CONTROL)?, number, first: 0 };
        let channels = span.info().map_err(|_| Error::NoSpan(number))?.totalchans;
        if channels != E1_CHANNELS {
            return Err(Error::NotE1 { span: number, channels });
        }
        let is_first = |params: abi::Params| (params.spanno, params.chanpos) == (number.into(), 1);
        span.first = (1..=MAX_CHANNEL)
            .find(|&channel| span.params(channel).is_ok_and(is_first))
            .ok_or(Error::NoSpan(number))?;
        Ok(span)
    }

    /// Opens the channel of a time slot, 1 to 31.
    pub fn channel(&self, timeslot: u8, needed: Signalling) -> Result<Channel, Error> {
        let channel = ChannelNumber(self.first + i32::from(timeslot) - 1);
        let sigtype = self.params(channel.0)?.sigtype;
        let (found, signalling) = Signalling::of(sigtype);
        if signalling != Some(needed) {
            return Err(Error::Signalling { channel, found, needed });
        }
        let file = open(CHANNEL)?;
        abi::SPECIFY.call(&file, channel.0).map_err(|error| match error.kind() {
            io::ErrorKind::ResourceBusy => Error::Busy(channel),
            _ => error.into(),
        })?;
        // Opening puts the configured law in force, so it is read only now.
        if needed != Signalling::Hdlc && self.params(channel.0)?.curlaw != abi::LAW_ALAW {
            return Err(Error::MuLaw(channel));
        }
        Ok(Channel::new(file, channel, needed, sigtype == abi::SIG_MTP2)?)
    }

    /// Fails once the span is gone.
    pub fn status(&self) -> io::Result<Status> {
        let info = self.info()?;
        let errors = Errors {
            framing: info.fascount.into(),
            crc4: info.crc4count.into(),
            remote_crc4: info.ebitcount.into(),
        };
        Ok(Status {
            defect: defect(info.alarms),
            recovering: info.alarms & abi::ALARM_RECOVER != 0,
            looped: info.alarms & abi::ALARM_LOOPBACK != 0,
            errors,
        })
    }

    fn info(&self) -> io::Result<abi::SpanInfo> {
        let info = abi::SpanInfo { spanno: self.number.into(), ..Default::default() };
        abi::SPANSTAT.call(&self.control, info)
    }

    fn params(&self, channo: i32) -> io::Result<abi::Params> {
        abi::GET_PARAMS.call(&self.control, abi::Params { channo, ..Default::default() })
    }
}

/// The gravest of a span's alarm bits. A red alarm that gives no reason is a loss of signal.
fn defect(alarms: i32) -> Option<Defect> {
    let meanings = [
        (abi::ALARM_LOS, Defect::LossOfSignal),
        (abi::ALARM_BLUE, Defect::Ais),
        (abi::ALARM_LFA, Defect::LossOfFrame),
        (abi::ALARM_LMFA, Defect::LossOfCasMultiframe),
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
        assert_eq!(defect(0x408), Some(Defect::LossOfCasMultiframe));
    }
}
