//! The code points of RFC 4666 §3.

use std::fmt;

/// Declares a code wider than an octet with named values. Any other value is kept.
macro_rules! wide_code {
    ($(#[$meta:meta])* $name:ident($int:ty) { $($constant:ident = $value:literal => $text:literal,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub struct $name(pub $int);

        impl $name {
            $(pub const $constant: Self = Self($value);)*

            pub const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($text),)*
                    _ => None,
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => write!(f, "{:#06x}", self.0),
                }
            }
        }
    };
}

wide_code! {
    /// The message class in the high octet, and the type in the low (§3.1.2).
    Kind(u16) {
        ERR = 0x0000 => "ERR",
        NTFY = 0x0001 => "NTFY",
        DATA = 0x0101 => "DATA",
        DUNA = 0x0201 => "DUNA",
        DAVA = 0x0202 => "DAVA",
        DAUD = 0x0203 => "DAUD",
        SCON = 0x0204 => "SCON",
        DUPU = 0x0205 => "DUPU",
        DRST = 0x0206 => "DRST",
        ASPUP = 0x0301 => "ASPUP",
        ASPDN = 0x0302 => "ASPDN",
        BEAT = 0x0303 => "BEAT",
        ASPUP_ACK = 0x0304 => "ASPUP ACK",
        ASPDN_ACK = 0x0305 => "ASPDN ACK",
        BEAT_ACK = 0x0306 => "BEAT ACK",
        ASPAC = 0x0401 => "ASPAC",
        ASPIA = 0x0402 => "ASPIA",
        ASPAC_ACK = 0x0403 => "ASPAC ACK",
        ASPIA_ACK = 0x0404 => "ASPIA ACK",
        REG_REQ = 0x0901 => "REG REQ",
        REG_RSP = 0x0902 => "REG RSP",
        DEREG_REQ = 0x0903 => "DEREG REQ",
        DEREG_RSP = 0x0904 => "DEREG RSP",
    }
}

impl Kind {
    pub const fn class(self) -> u8 {
        (self.0 >> 8) as u8
    }
}

wide_code! {
    /// A parameter tag (§3.2).
    Tag(u16) {
        INFO_STRING = 0x0004 => "info string",
        ROUTING_CONTEXT = 0x0006 => "routing context",
        DIAGNOSTIC = 0x0007 => "diagnostic information",
        HEARTBEAT_DATA = 0x0009 => "heartbeat data",
        TRAFFIC_MODE = 0x000B => "traffic mode type",
        ERROR_CODE = 0x000C => "error code",
        STATUS = 0x000D => "status",
        ASP_IDENTIFIER = 0x0011 => "ASP identifier",
        AFFECTED_POINT_CODE = 0x0012 => "affected point code",
        CORRELATION_ID = 0x0013 => "correlation ID",
        NETWORK_APPEARANCE = 0x0200 => "network appearance",
        USER_CAUSE = 0x0204 => "user/cause",
        CONGESTION = 0x0205 => "congestion indications",
        CONCERNED_DESTINATION = 0x0206 => "concerned destination",
        ROUTING_KEY = 0x0207 => "routing key",
        REGISTRATION_RESULT = 0x0208 => "registration result",
        DEREGISTRATION_RESULT = 0x0209 => "deregistration result",
        PROTOCOL_DATA = 0x0210 => "protocol data",
    }
}

wide_code! {
    /// §3.8.1.
    ErrorCode(u32) {
        INVALID_VERSION = 0x01 => "invalid version",
        UNSUPPORTED_CLASS = 0x03 => "unsupported message class",
        UNSUPPORTED_TYPE = 0x04 => "unsupported message type",
        UNSUPPORTED_TRAFFIC_MODE = 0x05 => "unsupported traffic mode type",
        UNEXPECTED_MESSAGE = 0x06 => "unexpected message",
        PROTOCOL_ERROR = 0x07 => "protocol error",
        INVALID_STREAM = 0x09 => "invalid stream identifier",
        MANAGEMENT_BLOCKING = 0x0D => "refused by management",
        ASP_IDENTIFIER_REQUIRED = 0x0E => "ASP identifier required",
        INVALID_ASP_IDENTIFIER = 0x0F => "invalid ASP identifier",
        INVALID_PARAMETER_VALUE = 0x11 => "invalid parameter value",
        PARAMETER_FIELD_ERROR = 0x12 => "parameter field error",
        UNEXPECTED_PARAMETER = 0x13 => "unexpected parameter",
        DESTINATION_STATUS_UNKNOWN = 0x14 => "destination status unknown",
        INVALID_NETWORK_APPEARANCE = 0x15 => "invalid network appearance",
        MISSING_PARAMETER = 0x16 => "missing parameter",
        INVALID_ROUTING_CONTEXT = 0x19 => "invalid routing context",
        NO_CONFIGURED_AS = 0x1A => "no configured AS for ASP",
    }
}

wide_code! {
    /// The status type and information of NTFY (§3.8.2).
    Status(u32) {
        AS_INACTIVE = 0x0001_0002 => "AS inactive",
        AS_ACTIVE = 0x0001_0003 => "AS active",
        AS_PENDING = 0x0001_0004 => "AS pending",
        INSUFFICIENT_RESOURCES = 0x0002_0001 => "insufficient ASP resources",
        ALTERNATE_ASP_ACTIVE = 0x0002_0002 => "alternate ASP active",
        ASP_FAILURE = 0x0002_0003 => "ASP failure",
    }
}

wide_code! {
    /// How an application server's traffic is divided among its associations (§3.7.1).
    TrafficMode(u32) {
        OVERRIDE = 1 => "override",
        LOADSHARE = 2 => "loadshare",
        BROADCAST = 3 => "broadcast",
    }
}
