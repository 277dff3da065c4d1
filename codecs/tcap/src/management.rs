//! The messages of SCCP management (Q.713 §5.3).
//!
//! ```text
//! type | affected subsystem | affected point code (2) | multiplicity
//! ```

use enlace_common::{DecodeError, PointCode, Reader, code};

use crate::Ssn;

code! {
    pub struct ManagementType {
        ALLOWED = 1 => "SSA",
        PROHIBITED = 2 => "SSP",
        TEST = 3 => "SST",
        OUT_OF_SERVICE_REQUEST = 4 => "SOR",
        OUT_OF_SERVICE_GRANT = 5 => "SOG",
        CONGESTED = 6 => "SSC",
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Management {
    pub kind: ManagementType,
    pub subsystem: Ssn,
    pub point_code: PointCode,
}

impl Management {
    pub fn decode(data: &[u8]) -> Result<Self, DecodeError> {
        let mut reader = Reader::new("SCCP management", data);
        Ok(Self {
            kind: ManagementType(reader.u8("format identifier")?),
            subsystem: Ssn(reader.u8("affected subsystem")?),
            point_code: PointCode::masked(reader.u16_le("affected point code")?),
        })
    }

    pub fn encode(self) -> Vec<u8> {
        let [low, high] = self.point_code.get().to_le_bytes();
        vec![self.kind.0, self.subsystem.0, low, high, 0]
    }
}
