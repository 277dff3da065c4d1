//! Where a call is encoded.

use postcard::{Error, ser_flavors::Flavor};

/// A buffer, and how much of it is used. Postcard's own makes a call to `memcpy` for each field,
/// which costs more than the octet or two that most fields have.
pub(super) struct Room<'a>(pub(super) &'a mut [u8], pub(super) usize);

impl Flavor for Room<'_> {
    /// How much is used.
    type Output = usize;

    #[inline(always)]
    fn try_push(&mut self, octet: u8) -> postcard::Result<()> {
        *self.0.get_mut(self.1).ok_or(Error::SerializeBufferFull)? = octet;
        self.1 += 1;
        Ok(())
    }

    #[inline(always)]
    fn try_extend(&mut self, octets: &[u8]) -> postcard::Result<()> {
        octets.iter().try_for_each(|&octet| self.try_push(octet))
    }

    fn finalize(self) -> postcard::Result<usize> {
        Ok(self.1)
    }
}
