//! The cause indicators (Q.763 §3.12, Q.850 §2).
//!
//! ```text
//! extension | coding standard (2) | spare | location (4)
//! [ recommendation, if the extension bit above is 0 ]
//! extension | cause value (7)
//! diagnostics
//! ```

use enlace_common::{Cause, Location, Problem};

use super::{Parameter, ParameterCode, Value};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct CauseIndicators {
    /// 0 is ITU-T's.
    pub coding_standard: u8,
    pub location: Location,
    pub cause: Cause,
    pub diagnostics: Value,
}

impl CauseIndicators {
    pub fn new(cause: Cause, location: Location) -> Self {
        Self { coding_standard: 0, location, cause, diagnostics: Value::new() }
    }
}

impl Parameter for CauseIndicators {
    const CODE: ParameterCode = ParameterCode::CAUSE_INDICATORS;

    fn decode(value: &[u8]) -> Result<Self, Problem> {
        let (&[first @ 0x80..=0xFF, cause, ref diagnostics @ ..]
        | &[first, _, cause, ref diagnostics @ ..]) = value
        else {
            // Some senders leave the extension bit at 0 with no recommendation after it.
            return match *value {
                [first, cause] => Self::decode(&[first | 0x80, cause]),
                _ => Err(Problem::Truncated { needed: 2, left: value.len() }),
            };
        };
        Ok(Self {
            coding_standard: first >> 5 & 3,
            location: Location(first & 0x0F),
            cause: Cause(cause & 0x7F),
            diagnostics: diagnostics.into(),
        })
    }

    fn encode(&self) -> Value {
        let first = 0x80 | (self.coding_standard & 3) << 5 | self.location.0 & 0x0F;
        [first, 0x80 | self.cause.0].into_iter().chain(self.diagnostics.iter().copied()).collect()
    }
}
