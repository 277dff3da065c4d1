//! Why a call ended, and where (Q.850).

crate::code! {
    /// A cause value (Q.850 table 1).
    #[derive(serde::Serialize, serde::Deserialize)]
    pub struct Cause {
        UNALLOCATED_NUMBER = 1 => "unallocated number",
        NO_ROUTE_TO_TRANSIT_NETWORK = 2 => "no route to specified transit network",
        NO_ROUTE_TO_DESTINATION = 3 => "no route to destination",
        SEND_SPECIAL_INFORMATION_TONE = 4 => "send special information tone",
        MISDIALLED_TRUNK_PREFIX = 5 => "misdialled trunk prefix",
        NORMAL_CLEARING = 16 => "normal call clearing",
        USER_BUSY = 17 => "user busy",
        NO_USER_RESPONDING = 18 => "no user responding",
        NO_ANSWER = 19 => "no answer from user",
        SUBSCRIBER_ABSENT = 20 => "subscriber absent",
        CALL_REJECTED = 21 => "call rejected",
        NUMBER_CHANGED = 22 => "number changed",
        EXCHANGE_ROUTING_ERROR = 25 => "exchange routing error",
        DESTINATION_OUT_OF_ORDER = 27 => "destination out of order",
        ADDRESS_INCOMPLETE = 28 => "invalid number format (address incomplete)",
        FACILITY_REJECTED = 29 => "facility rejected",
        NORMAL_UNSPECIFIED = 31 => "normal, unspecified",
        NO_CIRCUIT_AVAILABLE = 34 => "no circuit available",
        NETWORK_OUT_OF_ORDER = 38 => "network out of order",
        TEMPORARY_FAILURE = 41 => "temporary failure",
        SWITCHING_EQUIPMENT_CONGESTION = 42 => "switching equipment congestion",
        ACCESS_INFORMATION_DISCARDED = 43 => "access information discarded",
        REQUESTED_CIRCUIT_NOT_AVAILABLE = 44 => "requested circuit not available",
        RESOURCE_UNAVAILABLE = 47 => "resource unavailable, unspecified",
        FACILITY_NOT_SUBSCRIBED = 50 => "requested facility not subscribed",
        INCOMING_CALLS_BARRED_WITHIN_CUG = 55 => "incoming calls barred within CUG",
        BEARER_NOT_AUTHORIZED = 57 => "bearer capability not authorized",
        BEARER_NOT_AVAILABLE = 58 => "bearer capability not presently available",
        SERVICE_NOT_AVAILABLE = 63 => "service or option not available, unspecified",
        BEARER_NOT_IMPLEMENTED = 65 => "bearer capability not implemented",
        FACILITY_NOT_IMPLEMENTED = 69 => "requested facility not implemented",
        SERVICE_NOT_IMPLEMENTED = 79 => "service or option not implemented, unspecified",
        NOT_MEMBER_OF_CUG = 87 => "user not member of CUG",
        INCOMPATIBLE_DESTINATION = 88 => "incompatible destination",
        INVALID_MESSAGE = 95 => "invalid message, unspecified",
        MESSAGE_NOT_IMPLEMENTED = 97 => "message type non-existent or not implemented",
        PARAMETER_NOT_IMPLEMENTED = 99 => "parameter non-existent or not implemented",
        RECOVERY_ON_TIMER_EXPIRY = 102 => "recovery on timer expiry",
        PARAMETER_PASSED_ON = 103 => "parameter non-existent or not implemented, passed on",
        MESSAGE_DISCARDED = 110 => "message with unrecognized parameter, discarded",
        PROTOCOL_ERROR = 111 => "protocol error, unspecified",
        INTERWORKING = 127 => "interworking, unspecified",
    }
}

crate::code! {
    /// Where a cause arose (Q.850 §2.2.3).
    #[derive(serde::Serialize, serde::Deserialize)]
    pub struct Location {
        USER = 0 => "user",
        LOCAL_PRIVATE = 1 => "private network serving the local user",
        LOCAL_PUBLIC = 2 => "public network serving the local user",
        TRANSIT = 3 => "transit network",
        REMOTE_PUBLIC = 4 => "public network serving the remote user",
        REMOTE_PRIVATE = 5 => "private network serving the remote user",
        INTERNATIONAL = 7 => "international network",
        BEYOND_INTERWORKING = 10 => "network beyond interworking point",
    }
}

/// Reads a decimal cause value.
impl std::str::FromStr for Cause {
    type Err = crate::InvalidValue;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let value = text.parse().ok().filter(|value| (1..=127).contains(value));
        value.map(Self).ok_or_else(|| crate::InvalidValue::new("a cause from 1 to 127", text))
    }
}
