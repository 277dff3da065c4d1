//! The range and status of a group message (Q.763 §3.43).
//!
//! ```text
//! range: the number of circuits less one
//! [ one status bit for each, the label's circuit in the least significant bit ]
//! ```

use enlace_common::{Cic, Problem};

use super::{Parameter, ParameterCode, Value};

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct RangeAndStatus {
    pub range: u8,
    /// Empty in GRS and CQM.
    pub status: Value,
}

impl RangeAndStatus {
    /// With a status field in which no bit is set.
    pub fn unmarked(range: u8) -> Self {
        Self { range, status: Value::from_elem(0, usize::from(range) / 8 + 1) }
    }

    /// Whether there is a status bit for every circuit.
    pub fn has_status(&self) -> bool {
        self.status.len() > usize::from(self.range) / 8
    }

    pub fn is_marked(&self, offset: u8) -> bool {
        let octet = self.status.get(usize::from(offset) / 8).copied().unwrap_or(0);
        offset <= self.range && octet >> (offset % 8) & 1 == 1
    }

    /// Sets or clears one status bit, if there is one at `offset`.
    pub fn mark(&mut self, offset: u8, marked: bool) {
        if let Some(octet) = self.status.get_mut(usize::from(offset) / 8) {
            *octet = *octet & !(1 << (offset % 8)) | u8::from(marked) << (offset % 8);
        }
    }

    /// Every circuit in the range, with its offset from `first`.
    pub fn circuits(&self, first: Cic) -> impl Iterator<Item = (u8, Cic)> + use<> {
        (0..=self.range).filter_map(move |offset| Some((offset, first.offset(offset)?)))
    }

    /// The circuits whose status bit is set.
    pub fn marked(&self, first: Cic) -> impl Iterator<Item = (u8, Cic)> {
        self.circuits(first).filter(|&(offset, _)| self.is_marked(offset))
    }
}

impl Parameter for RangeAndStatus {
    const CODE: ParameterCode = ParameterCode::RANGE_AND_STATUS;

    fn decode(value: &[u8]) -> Result<Self, Problem> {
        let (&range, status) = value.split_first().ok_or(Problem::Missing)?;
        Ok(Self { range, status: status.into() })
    }

    fn encode(&self) -> Value {
        std::iter::once(self.range).chain(self.status.iter().copied()).collect()
    }
}
