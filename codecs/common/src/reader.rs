//! Reading octets with errors that say where.

/// A message that cannot be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}: {field} at offset {offset}: {problem}")]
pub struct DecodeError {
    pub message: &'static str,
    pub field: &'static str,
    /// Counted from the first octet given to the decoder.
    pub offset: usize,
    pub problem: Problem,
}

/// What is wrong with a field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    #[error("needs {needed} octets, has {left}")]
    Truncated { needed: usize, left: usize },
    #[error("too long")]
    TooLong,
    #[error("missing")]
    Missing,
    #[error("{0}")]
    Invalid(&'static str),
}

/// A cursor over one message.
#[derive(Debug, Clone)]
pub struct Reader<'a> {
    message: &'static str,
    rest: &'a [u8],
    offset: usize,
}

impl<'a> Reader<'a> {
    pub fn new(message: &'static str, octets: &'a [u8]) -> Self {
        Self { message, rest: octets, offset: 0 }
    }

    /// Names the message once its type has been read.
    pub fn rename(&mut self, message: &'static str) {
        self.message = message;
    }

    pub fn offset(&self) -> usize {
        self.offset
    }

    pub fn remaining(&self) -> usize {
        self.rest.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// An error in the field at the cursor.
    pub fn error(&self, field: &'static str, problem: Problem) -> DecodeError {
        DecodeError { message: self.message, field, offset: self.offset, problem }
    }

    pub fn take(&mut self, field: &'static str, count: usize) -> Result<&'a [u8], DecodeError> {
        let Some((taken, rest)) = self.rest.split_at_checked(count) else {
            return Err(
                self.error(field, Problem::Truncated { needed: count, left: self.rest.len() })
            );
        };
        self.rest = rest;
        self.offset += count;
        Ok(taken)
    }

    /// A cursor over the next `count` octets, whose offsets go on from this one's.
    pub fn nested(&mut self, field: &'static str, count: usize) -> Result<Self, DecodeError> {
        let offset = self.offset;
        Ok(Self { message: self.message, rest: self.take(field, count)?, offset })
    }

    pub fn array<const N: usize>(&mut self, field: &'static str) -> Result<[u8; N], DecodeError> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(field, N)?);
        Ok(array)
    }

    pub fn u8(&mut self, field: &'static str) -> Result<u8, DecodeError> {
        self.array(field).map(u8::from_le_bytes)
    }

    pub fn u16_le(&mut self, field: &'static str) -> Result<u16, DecodeError> {
        self.array(field).map(u16::from_le_bytes)
    }

    /// Takes all that is left.
    pub fn rest(&mut self) -> &'a [u8] {
        self.offset += self.rest.len();
        std::mem::take(&mut self.rest)
    }
}
