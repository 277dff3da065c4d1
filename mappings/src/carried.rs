//! The ISUP message behind a call event.

use enlace_common::{Cause, Cic};
use enlace_isup::{
    ClosedUserGroup, ForwardCallIndicators, Message, MessageType, OptionalForwardCallIndicators,
    OriginalCalledNumber, Parameter, ParameterCode, Preference, Qualifier,
};

use crate::{Number, isup::hops};

/// The ISUP message that an event came from, if any. An outgoing ISUP circuit starts from it, so
/// that ISUP transit loses nothing. Other systems ignore it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Carried(pub(crate) Option<Message>);

impl From<Message> for Carried {
    fn from(message: Message) -> Self {
        Self(Some(message))
    }
}

/// As the message's own octets. One that has lost a mandatory parameter is left out.
impl serde::Serialize for Carried {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.as_ref().and_then(|it| it.encode(Cic::masked(0)).ok()).serialize(serializer)
    }
}

impl<'de> serde::Deserialize<'de> for Carried {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let octets = Option::<Vec<u8>>::deserialize(deserializer)?;
        Ok(Self(octets.and_then(|it| Message::decode(&it).ok()).map(|(_, message)| message)))
    }
}

impl Carried {
    pub const NONE: Self = Self(None);

    /// The message to go on with, as one of type `kind`.
    pub(crate) fn into_message(self, kind: MessageType) -> Message {
        self.0.map_or_else(|| Message::new(kind), |message| message.recast(kind))
    }

    /// Why a set-up cannot leave ISUP: its caller requires ISUP all the way (Q.764 §2.1.1.1), or
    /// may not call outside a closed user group (Q.735 §1.7). The causes are assumed.
    pub fn bars_interworking(&self) -> Option<Cause> {
        let iam = self.0.as_ref()?;
        let group =
            iam.get::<OptionalForwardCallIndicators>().unwrap_or_default().closed_user_group;
        match iam.get::<ForwardCallIndicators>()?.isup_preference {
            Preference::REQUIRED => Some(Cause::SERVICE_NOT_AVAILABLE),
            _ => (group == ClosedUserGroup::NO_OUTGOING_ACCESS).then_some(Cause::FACILITY_REJECTED),
        }
    }

    /// Whether a set-up's hop counter stands at zero. That forbids it to go on only if it came in on
    /// a route that [has the counter](crate::Capabilities::hop_counter).
    pub fn is_out_of_hops(&self) -> bool {
        self.0.as_ref().and_then(hops::left) == Some(0)
    }

    /// Drops a set-up's additional calling party number, whose main number is being replaced.
    pub fn forget_additional_calling(&mut self) {
        let Some(iam) = &mut self.0 else { return };
        iam.rewrite(|code, value| {
            let additional = value.first() == Some(&Qualifier::ADDITIONAL_CALLING.0);
            (code != ParameterCode::GENERIC_NUMBER || !additional).then(|| value.into())
        });
    }

    /// Whether this is a CPG that says that the called party is alerted, or that there is
    /// something to hear in band.
    pub fn is_audible_progress(&self) -> bool {
        self.0.as_ref().is_some_and(enlace_isup::is_audible_progress)
    }

    /// Bit F of a set-up's forward call indicators.
    pub fn is_isup_all_the_way(&self) -> bool {
        self.0
            .as_ref()
            .and_then(Message::get::<ForwardCallIndicators>)
            .is_some_and(|forward| forward.isup_all_the_way)
    }

    /// The number from which a set-up was last diverted (Q.763 §3.44).
    pub fn redirecting_number(&self) -> Option<Number> {
        let value = self.0.as_ref()?.value(ParameterCode::REDIRECTING_NUMBER)?;
        // It has the format of the original called number.
        let OriginalCalledNumber(address) = Parameter::decode(value).ok()?;
        (!address.digits.is_empty()).then(|| address.into())
    }

    /// The contents of the calling party subaddress in a set-up's access transport.
    pub fn calling_subaddress(&self) -> Option<&[u8]> {
        let transport = self.0.as_ref()?.value(ParameterCode::ACCESS_TRANSPORT)?;
        elements(transport).find_map(|element| match element {
            [CALLING_SUBADDRESS, _, contents @ ..] => Some(contents),
            _ => None,
        })
    }
}

pub(crate) const CALLING_SUBADDRESS: u8 = 0x6D;
pub(crate) const CONNECTED_SUBADDRESS: u8 = 0x4D;

/// The information elements of Q.931 §4.5 in an access transport, as far as they are whole.
pub(crate) fn elements(mut transport: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = match *transport {
            [0x80..=0xFF, ..] => 1,
            [_, length, ..] => 2 + usize::from(length),
            _ => return None,
        };
        transport.split_off(..length)
    })
}
