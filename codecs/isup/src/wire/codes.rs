//! The codes of messages and parameters (Q.763 tables 4 and 5).

enlace_common::code! {
    /// A message type.
    pub struct MessageType {
        /// Initial address.
        IAM = 0x01 => "IAM",
        /// Subsequent address.
        SAM = 0x02 => "SAM",
        /// Information request.
        INR = 0x03 => "INR",
        /// Information.
        INF = 0x04 => "INF",
        /// Continuity.
        COT = 0x05 => "COT",
        /// Address complete.
        ACM = 0x06 => "ACM",
        /// Connect.
        CON = 0x07 => "CON",
        /// Forward transfer.
        FOT = 0x08 => "FOT",
        /// Answer.
        ANM = 0x09 => "ANM",
        /// Release.
        REL = 0x0C => "REL",
        /// Suspend.
        SUS = 0x0D => "SUS",
        /// Resume.
        RES = 0x0E => "RES",
        /// Release complete.
        RLC = 0x10 => "RLC",
        /// Continuity check request.
        CCR = 0x11 => "CCR",
        /// Reset circuit.
        RSC = 0x12 => "RSC",
        /// Blocking.
        BLO = 0x13 => "BLO",
        /// Unblocking.
        UBL = 0x14 => "UBL",
        /// Blocking acknowledgement.
        BLA = 0x15 => "BLA",
        /// Unblocking acknowledgement.
        UBA = 0x16 => "UBA",
        /// Circuit group reset.
        GRS = 0x17 => "GRS",
        /// Circuit group blocking.
        CGB = 0x18 => "CGB",
        /// Circuit group unblocking.
        CGU = 0x19 => "CGU",
        /// Circuit group blocking acknowledgement.
        CGBA = 0x1A => "CGBA",
        /// Circuit group unblocking acknowledgement.
        CGUA = 0x1B => "CGUA",
        /// Facility request.
        FAR = 0x1F => "FAR",
        /// Facility accepted.
        FAA = 0x20 => "FAA",
        /// Facility reject.
        FRJ = 0x21 => "FRJ",
        /// Loop back acknowledgement.
        LPA = 0x24 => "LPA",
        /// Pass-along.
        PAM = 0x28 => "PAM",
        /// Circuit group reset acknowledgement.
        GRA = 0x29 => "GRA",
        /// Circuit group query.
        CQM = 0x2A => "CQM",
        /// Circuit group query response.
        CQR = 0x2B => "CQR",
        /// Call progress.
        CPG = 0x2C => "CPG",
        /// User-to-user information.
        USR = 0x2D => "USR",
        /// Unequipped circuit identification code.
        UCIC = 0x2E => "UCIC",
        /// Confusion.
        CFN = 0x2F => "CFN",
        /// Overload.
        OLM = 0x30 => "OLM",
        /// Charging information (national procedures §2.3.1), in the place of CRG.
        TAS = 0x31 => "TAS",
        /// Network resource management.
        NRM = 0x32 => "NRM",
        /// Facility.
        FAC = 0x33 => "FAC",
        /// User part test.
        UPT = 0x34 => "UPT",
        /// User part available.
        UPA = 0x35 => "UPA",
        /// Identification request.
        IDR = 0x36 => "IDR",
        /// Identification response.
        IRS = 0x37 => "IRS",
        /// Segmentation.
        SGM = 0x38 => "SGM",
        /// Loop prevention, of a later edition.
        LOP = 0x40 => "LOP",
        /// Application transport, of a later edition.
        APM = 0x41 => "APM",
        /// Pre-release information, of a later edition.
        PRI = 0x42 => "PRI",
        /// Operator intrusion (national procedures §1.3.1).
        OPR = 0xFF => "OPR",
    }
}

enlace_common::code! {
    /// A parameter name. The last two are Uruguay's (national procedures §2.3.1).
    pub struct ParameterCode {
        CALL_REFERENCE = 0x01 => "call reference",
        TRANSMISSION_MEDIUM_REQUIREMENT = 0x02 => "transmission medium requirement",
        ACCESS_TRANSPORT = 0x03 => "access transport",
        CALLED_PARTY_NUMBER = 0x04 => "called party number",
        SUBSEQUENT_NUMBER = 0x05 => "subsequent number",
        NATURE_OF_CONNECTION = 0x06 => "nature of connection indicators",
        FORWARD_CALL_INDICATORS = 0x07 => "forward call indicators",
        OPTIONAL_FORWARD_CALL_INDICATORS = 0x08 => "optional forward call indicators",
        CALLING_PARTYS_CATEGORY = 0x09 => "calling party's category",
        CALLING_PARTY_NUMBER = 0x0A => "calling party number",
        REDIRECTING_NUMBER = 0x0B => "redirecting number",
        REDIRECTION_NUMBER = 0x0C => "redirection number",
        CONNECTION_REQUEST = 0x0D => "connection request",
        INFORMATION_REQUEST_INDICATORS = 0x0E => "information request indicators",
        INFORMATION_INDICATORS = 0x0F => "information indicators",
        CONTINUITY_INDICATORS = 0x10 => "continuity indicators",
        BACKWARD_CALL_INDICATORS = 0x11 => "backward call indicators",
        CAUSE_INDICATORS = 0x12 => "cause indicators",
        REDIRECTION_INFORMATION = 0x13 => "redirection information",
        GROUP_SUPERVISION_TYPE = 0x15 => "circuit group supervision message type",
        RANGE_AND_STATUS = 0x16 => "range and status",
        FACILITY_INDICATOR = 0x18 => "facility indicator",
        CUG_INTERLOCK_CODE = 0x1A => "closed user group interlock code",
        USER_SERVICE_INFORMATION = 0x1D => "user service information",
        SIGNALLING_POINT_CODE = 0x1E => "signalling point code",
        USER_TO_USER_INFORMATION = 0x20 => "user-to-user information",
        CONNECTED_NUMBER = 0x21 => "connected number",
        SUSPEND_RESUME_INDICATORS = 0x22 => "suspend/resume indicators",
        TRANSIT_NETWORK_SELECTION = 0x23 => "transit network selection",
        EVENT_INFORMATION = 0x24 => "event information",
        CIRCUIT_STATE_INDICATOR = 0x26 => "circuit state indicator",
        AUTOMATIC_CONGESTION_LEVEL = 0x27 => "automatic congestion level",
        ORIGINAL_CALLED_NUMBER = 0x28 => "original called number",
        OPTIONAL_BACKWARD_CALL_INDICATORS = 0x29 => "optional backward call indicators",
        USER_TO_USER_INDICATORS = 0x2A => "user-to-user indicators",
        ORIGINATION_ISC_POINT_CODE = 0x2B => "origination ISC point code",
        GENERIC_NOTIFICATION = 0x2C => "generic notification indicator",
        CALL_HISTORY_INFORMATION = 0x2D => "call history information",
        ACCESS_DELIVERY_INFORMATION = 0x2E => "access delivery information",
        NETWORK_SPECIFIC_FACILITY = 0x2F => "network specific facility",
        USER_SERVICE_INFORMATION_PRIME = 0x30 => "user service information prime",
        PROPAGATION_DELAY_COUNTER = 0x31 => "propagation delay counter",
        REMOTE_OPERATIONS = 0x32 => "remote operations",
        SERVICE_ACTIVATION = 0x33 => "service activation",
        USER_TELESERVICE_INFORMATION = 0x34 => "user teleservice information",
        TRANSMISSION_MEDIUM_USED = 0x35 => "transmission medium used",
        CALL_DIVERSION_INFORMATION = 0x36 => "call diversion information",
        ECHO_CONTROL_INFORMATION = 0x37 => "echo control information",
        MESSAGE_COMPATIBILITY_INFORMATION = 0x38 => "message compatibility information",
        PARAMETER_COMPATIBILITY_INFORMATION = 0x39 => "parameter compatibility information",
        MLPP_PRECEDENCE = 0x3A => "MLPP precedence",
        MCID_REQUEST_INDICATORS = 0x3B => "MCID request indicators",
        MCID_RESPONSE_INDICATORS = 0x3C => "MCID response indicators",
        HOP_COUNTER = 0x3D => "hop counter",
        TRANSMISSION_MEDIUM_REQUIREMENT_PRIME = 0x3E => "transmission medium requirement prime",
        LOCATION_NUMBER = 0x3F => "location number",
        REDIRECTION_NUMBER_RESTRICTION = 0x40 => "redirection number restriction",
        FREEPHONE_INDICATORS = 0x41 => "freephone indicators",
        GENERIC_REFERENCE = 0x42 => "generic reference",
        GENERIC_NUMBER = 0xC0 => "generic number",
        GENERIC_DIGITS = 0xC1 => "generic digits",
        PULSE_INDICATOR = 0xFE => "pulse indicator",
        TARIFF_INDICATOR = 0xFF => "tariff indicator",
    }
}
