//! The ISUP message behind a call event.

/// The ISUP message that an event came from, if any. An outgoing ISUP circuit starts from it, so
/// that ISUP transit loses nothing. Other systems ignore it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Carried(pub(crate) Option<bytes::Bytes>);

impl Carried {
    pub const NONE: Self = Self(None);
}
