//! Code points that keep the values they have no name for.

/// Declares a one-octet code with named values. Any other value is kept, so it survives a round trip.
///
/// ```
/// enlace_common::code! {
///     /// Q.763 §3.52.
///     pub struct Initiator {
///         SUBSCRIBER = 0 => "ISDN subscriber initiated",
///         NETWORK = 1 => "network initiated",
///     }
/// }
/// assert_eq!(Initiator::NETWORK.to_string(), "network initiated");
/// assert_eq!(Initiator(7).to_string(), "0x07");
/// ```
#[macro_export]
macro_rules! code {
    ($(#[$meta:meta])* $vis:vis struct $name:ident {
        $($(#[$doc:meta])* $constant:ident = $value:literal => $text:literal),* $(,)?
    }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $vis struct $name(pub u8);

        impl $name {
            $($(#[$doc])* $vis const $constant: Self = Self($value);)*

            /// Every value that has a name.
            $vis const NAMED: &'static [Self] = &[$(Self::$constant),*];

            /// The name in the specification, if the value has one.
            $vis const fn name(self) -> Option<&'static str> {
                match self.0 {
                    $($value => Some($text),)*
                    _ => None,
                }
            }
        }

        impl ::core::fmt::Display for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match self.name() {
                    Some(name) => f.pad(name),
                    None => write!(f, "{:#04x}", self.0),
                }
            }
        }

        impl ::core::fmt::Debug for $name {
            fn fmt(&self, f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                ::core::fmt::Display::fmt(self, f)
            }
        }
    };
}
