//! The part of the kernel's interface that is used, as `dahdi/user.h` declares it.

use std::{fs::File, io, marker::PhantomData, mem::offset_of, os::fd::AsRawFd};

use nix::{libc, request_code_read, request_code_readwrite, request_code_write};

/// A request whose argument is a `T`.
pub(super) struct Request<T>(libc::Ioctl, PhantomData<T>);

impl<T> Request<T> {
    /// Makes the ioctl, and gives its argument back as the driver left it.
    #[allow(unsafe_code)]
    pub(super) fn call(self, file: &File, mut argument: T) -> io::Result<T> {
        // SAFETY: the request number encodes the size of `T`, which is all that the driver reads
        // or writes, and every `T` of this module is made of integers, for which any bits will do.
        let status = unsafe { libc::ioctl(file.as_raw_fd(), self.0, &raw mut argument) };
        if status < 0 { Err(io::Error::last_os_error()) } else { Ok(argument) }
    }
}

/// Declares the interface, and lists each of its numbers beside the C expression for it.
macro_rules! interface {
    (
        constants { $($constant:ident = $value:expr;)* }
        requests { $($request:ident = $code:ident($number:literal, $argument:ty);)* }
        $(#[repr($($repr:tt)*)] struct $name:ident = $c:literal { $($field:ident: $type:ty,)* })*
    ) => {
        $(pub(super) const $constant: i32 = $value;)*
        $(pub(super) const $request: Request<$argument> =
            Request($code!(0xDA, $number, size_of::<$argument>()), PhantomData);)*
        $(
            #[repr($($repr)*)]
            #[derive(Clone, Copy, Default)]
            pub(super) struct $name { $(pub(super) $field: $type,)* }
        )*

        /// C expressions over `dahdi/user.h`, each with the value that this crate takes it to have.
        pub fn assumptions() -> Vec<(&'static str, u64)> {
            vec![
                ("ELAST", ELAST as u64),
                $((concat!("DAHDI_", stringify!($constant)), $constant as u64),)*
                $((concat!("DAHDI_", stringify!($request)), u64::from($request.0 as u32)),)*
                $(
                    (concat!("sizeof(struct ", $c, ")"), size_of::<$name>() as u64),
                    $((
                        concat!("offsetof(struct ", $c, ", ", stringify!($field), ")"),
                        offset_of!($name, $field) as u64,
                    ),)*
                )*
            ]
        }
    };
}

/// The error of a read or write while an event is waiting.
pub(super) const ELAST: i32 = 500;

/// Forty octets of text that is not read.
type Text = [[u8; 20]; 2];

interface! {
    constants {
        SIG_NONE = 0;
        SIG_CLEAR = 1 << 7;
        SIG_HDLCFCS = 1 << 9 | 1 << 8 | SIG_CLEAR;
        SIG_CAS = 1 << 15;
        SIG_HARDHDLC = 1 << 19 | SIG_CLEAR;
        SIG_MTP2 = 1 << 20 | SIG_HDLCFCS;
        LAW_ALAW = 2;
        POLICY_IMMEDIATE = 0;
        FLUSH_READ = 1;
        FLUSH_WRITE = 2;
        CONF_NORMAL = 0;
        CONF_DIGITALMON = 9;
        ALARM_RECOVER = 1;
        ALARM_LOOPBACK = 1 << 1;
        ALARM_YELLOW = 1 << 2;
        ALARM_RED = 1 << 3;
        ALARM_BLUE = 1 << 4;
        ALARM_LOS = 1 << 8;
        ALARM_LFA = 1 << 9;
        ALARM_LMFA = 1 << 10;
        EVENT_NONE = 0;
        EVENT_ABORT = 6;
        EVENT_OVERRUN = 7;
        EVENT_BADFCS = 8;
        EVENT_REMOVED = 20;
    }
    requests {
        FLUSH = request_code_write(3, i32);
        GET_PARAMS = request_code_readwrite(5, Params);
        GETEVENT = request_code_read(8, i32);
        SPANSTAT = request_code_readwrite(10, SpanInfo);
        GETCONF = request_code_readwrite(12, ConfInfo);
        SETCONF = request_code_readwrite(13, ConfInfo);
        SET_BUFINFO = request_code_write(27, BufferInfo);
        AUDIOMODE = request_code_write(32, i32);
        SPECIFY = request_code_write(38, i32);
        GETRXBITS = request_code_read(43, i32);
        SETTXBITS = request_code_write(43, i32);
    }
    #[repr(C)]
    struct Params = "dahdi_params" {
        channo: i32, spanno: i32, chanpos: i32, sigtype: i32, sigcap: i32, rxisoffhook: i32,
        rxbits: i32, txbits: i32, txhooksig: i32, rxhooksig: i32, curlaw: i32, idlebits: i32,
        name: Text, prewinktime: i32, preflashtime: i32, winktime: i32, flashtime: i32,
        starttime: i32, rxwinktime: i32, rxflashtime: i32, debouncetime: i32, pulsebreaktime: i32,
        pulsemaketime: i32, pulseaftertime: i32, chan_alarms: u32,
    }
    #[repr(C, packed)]
    struct SpanInfo = "dahdi_spaninfo" {
        spanno: i32, name: [u8; 20], desc: Text, alarms: i32, txlevel: i32, rxlevel: i32,
        bpvcount: u32, crc4count: u32, ebitcount: u32, fascount: u32, fecount: u32, cvcount: u32,
        becount: u32, prbs: u32, errsec: u32, irqmisses: i32, syncsrc: i32, numchans: i32,
        totalchans: i32, totalspans: i32, lbo: i32, lineconfig: i32, lboname: Text, location: Text,
        manufacturer: Text, devicetype: Text, irq: i32, linecompat: i32, spantype: [u8; 6],
    }
    #[repr(C)]
    struct ConfInfo = "dahdi_confinfo" {
        chan: i32, confno: i32, confmode: i32,
    }
    #[repr(C)]
    struct BufferInfo = "dahdi_bufferinfo" {
        txbufpolicy: i32, rxbufpolicy: i32, numbufs: i32, bufsize: i32, readbufs: i32,
        writebufs: i32,
    }
}
