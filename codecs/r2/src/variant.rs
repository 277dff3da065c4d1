//! What the register signals mean (Q.441), country by country.
//!
//! The national tables are those that deployed equipment uses, not the national standards.

use enlace_common::Digit;

use crate::Signal;

/// The meaning of a signal of group A, or of Mexico's group C. The last digit sent is n.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Send digit n + 1; in group C, also return to group A.
    NextDigit,
    /// Send digit n - 1.
    LastButOne,
    LastButTwo,
    LastButThree,
    FirstDigit,
    /// Send the category; from the second time on, a digit of the calling number.
    Identity,
    Category,
    CategoryAndGroupC,
    CallingDigit,
    /// Address complete: send the category, and expect group B.
    GroupB,
    /// Address complete, charge, connect speech.
    AddressComplete,
    Congestion,
}

impl Order {
    pub const NAMES: [(&str, Self); 12] = [
        ("next-digit", Self::NextDigit),
        ("last-but-one", Self::LastButOne),
        ("last-but-two", Self::LastButTwo),
        ("last-but-three", Self::LastButThree),
        ("first-digit", Self::FirstDigit),
        ("identity", Self::Identity),
        ("category", Self::Category),
        ("category-and-group-c", Self::CategoryAndGroupC),
        ("calling-digit", Self::CallingDigit),
        ("group-b", Self::GroupB),
        ("address-complete", Self::AddressComplete),
        ("congestion", Self::Congestion),
    ];
}

/// The meaning of a signal of group B: the condition of the called line.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Condition {
    Free,
    FreeNoCharge,
    Busy,
    Congestion,
    Unallocated,
    OutOfOrder,
    SpecialInformation,
    NumberChanged,
}

impl Condition {
    pub const NAMES: [(&str, Self); 8] = [
        ("free", Self::Free),
        ("free-no-charge", Self::FreeNoCharge),
        ("busy", Self::Busy),
        ("congestion", Self::Congestion),
        ("unallocated", Self::Unallocated),
        ("out-of-order", Self::OutOfOrder),
        ("special-information", Self::SpecialInformation),
        ("number-changed", Self::NumberChanged),
    ];

    pub fn is_free(self) -> bool {
        matches!(self, Self::Free | Self::FreeNoCharge)
    }

    /// What to send instead, in order, where a variant has no signal for this.
    fn substitutes(self) -> &'static [Self] {
        match self {
            Self::FreeNoCharge => &[Self::Free],
            Self::SpecialInformation => &[Self::NumberChanged, Self::Unallocated, Self::Busy],
            Self::NumberChanged => &[Self::SpecialInformation, Self::Unallocated, Self::Busy],
            Self::Unallocated => &[Self::Busy],
            _ => &[Self::Congestion],
        }
    }
}

/// The meanings of one group's fifteen signals; `None` is spare.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Meanings<T>([Option<T>; 15]);

impl<T: Copy + PartialEq> Meanings<T> {
    const SPARE: Self = Self([None; 15]);

    const fn with(mut self, mut rows: &[(u8, T)]) -> Self {
        while let [(number, meaning), rest @ ..] = rows {
            self.0[*number as usize - 1] = Some(*meaning);
            rows = rest;
        }
        self
    }

    pub fn get(&self, signal: Signal) -> Option<T> {
        self.0[usize::from(signal.number() - 1)]
    }

    pub fn set(&mut self, signal: Signal, meaning: Option<T>) {
        self.0[usize::from(signal.number() - 1)] = meaning;
    }

    /// The lowest signal with this meaning.
    pub fn find(&self, meaning: T) -> Option<Signal> {
        Signal::all().find(|&signal| self.get(signal) == Some(meaning))
    }
}

/// A national variant of the register signalling.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Variant {
    pub group_a: Meanings<Order>,
    pub group_b: Meanings<Condition>,
    pub group_c: Meanings<Order>,
    /// Without it, the called number ends in silence.
    pub end_of_called: Option<Signal>,
    pub end_of_calling: Signal,
    /// Says that there is no calling number to give.
    pub calling_withheld: Signal,
    /// After each called digit, the identity starts again from the category.
    pub category_again: bool,
    /// Requests for the identity may be pulsed, beyond the four signals of Q.442.
    pub pulsed_requests: bool,
}

/// I-12: the request is not accepted.
pub(crate) const REFUSAL: Signal = Signal::new(12).expect("a signal");
/// I-15: end of pulsing.
pub(crate) const END: Signal = Signal::new(15).expect("a signal");
/// Congestion in every known group A, B and C.
pub(crate) const CONGESTION: Signal = Signal::new(4).expect("a signal");

const GROUP_A: Meanings<Order> = Meanings::SPARE.with(&[
    (1, Order::NextDigit),
    (2, Order::LastButOne),
    (3, Order::GroupB),
    (4, Order::Congestion),
    (7, Order::LastButTwo),
    (8, Order::LastButThree),
    (15, Order::Congestion),
]);

/// What Brazil, Mexico and Colombia have in common.
const GROUP_B_FREE_ON_1: Meanings<Condition> = Meanings::SPARE.with(&[
    (1, Condition::Free),
    (2, Condition::Busy),
    (4, Condition::Congestion),
    (5, Condition::FreeNoCharge),
    (8, Condition::OutOfOrder),
]);

impl Variant {
    pub const ITU: Self = Self {
        group_a: GROUP_A.with(&[(5, Order::Identity), (6, Order::AddressComplete)]),
        group_b: Meanings::SPARE.with(&[
            (2, Condition::SpecialInformation),
            (3, Condition::Busy),
            (4, Condition::Congestion),
            (5, Condition::Unallocated),
            (6, Condition::Free),
            (7, Condition::FreeNoCharge),
            (8, Condition::OutOfOrder),
        ]),
        group_c: Meanings::SPARE,
        end_of_called: Some(END),
        end_of_calling: END,
        calling_withheld: REFUSAL,
        category_again: false,
        pulsed_requests: false,
    };

    /// The national procedures confirm only the repeated A-5.
    pub const URUGUAY: Self =
        Self { group_b: Self::ITU.group_b.with(&[(2, Condition::NumberChanged)]), ..Self::ITU };

    const ENDING_IN_SILENCE: Self =
        Self { end_of_called: None, pulsed_requests: true, ..Self::ITU };

    pub const ARGENTINA: Self = Self {
        group_b: Self::URUGUAY.group_b,
        end_of_calling: REFUSAL,
        calling_withheld: END,
        ..Self::ENDING_IN_SILENCE
    };

    pub const BRAZIL: Self = Self {
        group_a: GROUP_A.with(&[
            (2, Order::FirstDigit),
            (5, Order::Identity),
            (9, Order::LastButOne),
        ]),
        group_b: GROUP_B_FREE_ON_1.with(&[
            (3, Condition::NumberChanged),
            (6, Condition::Free),
            (7, Condition::Unallocated),
        ]),
        ..Self::ENDING_IN_SILENCE
    };

    pub const MEXICO: Self = Self {
        group_a: GROUP_A.with(&[(6, Order::CategoryAndGroupC)]),
        group_b: GROUP_B_FREE_ON_1,
        group_c: Meanings::SPARE.with(&[
            (1, Order::CallingDigit),
            (3, Order::GroupB),
            (4, Order::Congestion),
            (5, Order::NextDigit),
        ]),
        calling_withheld: END,
        category_again: true,
        ..Self::ENDING_IN_SILENCE
    };

    pub const COLOMBIA: Self =
        Self { group_b: GROUP_B_FREE_ON_1.with(&[(6, Condition::Unallocated)]), ..Self::ITU };

    pub const VENEZUELA: Self = Self {
        group_a: Self::ITU.group_a.with(&[(5, Order::Category), (9, Order::CallingDigit)]),
        group_b: Self::URUGUAY.group_b,
        ..Self::ENDING_IN_SILENCE
    };

    pub(crate) fn orders(&self, group_c: bool) -> &Meanings<Order> {
        if group_c { &self.group_c } else { &self.group_a }
    }

    /// What a signal of group B says. A spare one is read as Q.474 asks.
    pub(crate) fn condition(&self, signal: Signal) -> Condition {
        self.group_b.get(signal).unwrap_or(match signal.number() {
            1 => Condition::Free,
            9 | 10 => Condition::SpecialInformation,
            _ => Condition::Congestion,
        })
    }

    /// The signal of group B that comes nearest to a condition.
    pub(crate) fn signal_for(&self, condition: Condition) -> Signal {
        let mut choices = std::iter::once(&condition).chain(condition.substitutes());
        choices.find_map(|&choice| self.group_b.find(choice)).unwrap_or(CONGESTION)
    }
}

/// The digit that a signal of group I stands for: I-10 is 0, and I-11 and I-12 are the codes.
pub(crate) fn digit(signal: Signal) -> Option<Digit> {
    match signal.number() {
        10 => Some(Digit::masked(0)),
        number @ ..=12 => Some(Digit::masked(number)),
        _ => None,
    }
}

pub(crate) fn digit_signal(wanted: Digit) -> Option<Signal> {
    Signal::all().find(|&signal| digit(signal) == Some(wanted))
}
