//! Names for the signals seen on a circuit, whose meanings depend on what went before.

use std::fmt;

use enlace_common::Abcd;

use crate::{Condition, Direction, Order, Signal, Variant, line::Code, variant::digit};

/// One of the two ends of a circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Near,
    Far,
}

/// A register signal in its context. It displays as `A-1 send next digit`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Named {
    /// `I`, `II`, `A`, `B` or `C`.
    pub group: &'static str,
    pub signal: Signal,
    pub meaning: String,
}

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{} {}", self.group, self.signal, self.meaning)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum Asked {
    #[default]
    Called,
    Category,
    Calling,
    /// The category that group B acknowledges.
    LastCategory,
}

/// What has been seen of the present call.
#[derive(Debug, Clone, Copy, Default)]
struct Seen {
    caller: Option<Side>,
    answered: bool,
    cleared: bool,
    asked: Asked,
    in_group_c: bool,
    past_category: bool,
    /// Each side has inverted c or d.
    pulsing: [bool; 2],
}

/// Follows one circuit and names its signals, for ladder diagrams and traces.
#[derive(Debug, Clone)]
pub struct Monitor {
    variant: Variant,
    categories: [&'static str; 15],
    /// The bits last sent by each side.
    bits: [Option<Abcd>; 2],
    call: Seen,
}

impl Monitor {
    /// `categories` names II-1 to II-15.
    pub fn new(variant: Variant, categories: [&'static str; 15]) -> Self {
        Self { variant, categories, bits: [None; 2], call: Seen::default() }
    }

    /// Names a change in the bits that one side sends. A pulse of a or b gets the names of the
    /// two signals that it looks like.
    pub fn line(&mut self, side: Side, bits: Abcd) -> &'static str {
        let code = Code::of(bits);
        let before = self.bits[side as usize].replace(bits);
        if before.is_some_and(|before| before != bits && Code::of(before) == code) {
            let pulsing = &mut self.call.pulsing[side as usize];
            *pulsing = !*pulsing;
            return if *pulsing { "pulse" } else { "end of pulse" };
        }
        let call = &mut self.call;
        match (call.caller.map(|caller| caller == side), code) {
            (None, Code::Ab00) => {
                *call = Seen { caller: Some(side), ..Seen::default() };
                "seizure"
            }
            (None, Code::Ab10) => "idle",
            (None, Code::Ab11) => "blocking",
            (Some(true), Code::Ab00 | Code::Ab10) => {
                call.cleared = code == Code::Ab10;
                if call.cleared { "clear-forward" } else { "seizure" }
            }
            (Some(false), Code::Ab10) => {
                call.caller = None;
                if call.cleared { "release guard" } else { "idle" }
            }
            (Some(false), Code::Ab11) if call.answered => "clear-back",
            (Some(false), Code::Ab11) => "seizure acknowledgement",
            (Some(false), Code::Ab01) if call.answered => "re-answer",
            (Some(false), Code::Ab01) => {
                call.answered = true;
                "answer"
            }
            (Some(false), Code::Ab00) if before.map(Code::of) == Some(Code::Ab10) => {
                "double seizure"
            }
            (Some(false), Code::Ab00) => "forced release",
            (None | Some(true), _) => "fault",
        }
    }

    /// Names a register signal as it begins.
    pub fn signal(&mut self, direction: Direction, signal: Signal) -> Named {
        let (group, meaning) = match (direction, self.call.asked) {
            (Direction::Forward, Asked::Category | Asked::LastCategory) => {
                self.call.past_category = true;
                ("II", self.categories[usize::from(signal.number() - 1)].into())
            }
            (Direction::Forward, asked) => ("I", self.address_signal(signal, asked)),
            (Direction::Backward, Asked::LastCategory) => {
                ("B", condition(self.variant.condition(signal)).into())
            }
            (Direction::Backward, _) => {
                (if self.call.in_group_c { "C" } else { "A" }, self.order(signal).into())
            }
        };
        Named { group, signal, meaning }
    }

    fn address_signal(&self, signal: Signal, asked: Asked) -> String {
        match (digit(signal).filter(|digit| digit.is_decimal()), asked) {
            (Some(digit), Asked::Calling) => format!("calling digit {digit}"),
            (Some(digit), _) => format!("digit {digit}"),
            (None, Asked::Calling) if signal == self.variant.end_of_calling => {
                "end of calling number".into()
            }
            (None, Asked::Calling) => "calling number not available".into(),
            (None, _) => match signal.number() {
                11 => "code 11",
                12 => "request not accepted",
                15 => "end of pulsing",
                _ => "spare",
            }
            .into(),
        }
    }

    fn order(&mut self, signal: Signal) -> &'static str {
        let call = &mut self.call;
        let Some(order) = self.variant.orders(call.in_group_c).get(signal) else { return "spare" };
        let (asked, meaning) = match order {
            Order::NextDigit => (Asked::Called, "send next digit"),
            Order::LastButOne => (Asked::Called, "send last but one digit"),
            Order::LastButTwo => (Asked::Called, "send last but two digit"),
            Order::LastButThree => (Asked::Called, "send last but three digit"),
            Order::FirstDigit => (Asked::Called, "send first digit"),
            Order::Identity if call.past_category => (Asked::Calling, "send calling digit"),
            Order::CallingDigit => (Asked::Calling, "send calling digit"),
            Order::Identity | Order::Category => (Asked::Category, "send category"),
            Order::CategoryAndGroupC => (Asked::Category, "send category, change to group C"),
            Order::GroupB => (Asked::LastCategory, "address complete, change to group B"),
            Order::AddressComplete => (Asked::Called, "address complete, charge"),
            Order::Congestion => (Asked::Called, "congestion"),
        };
        call.asked = asked;
        call.in_group_c |= order == Order::CategoryAndGroupC;
        if asked == Asked::Called {
            call.in_group_c = false;
            call.past_category &= !self.variant.category_again;
        }
        meaning
    }
}

fn condition(condition: Condition) -> &'static str {
    match condition {
        Condition::Free => "line free, charge",
        Condition::FreeNoCharge => "line free, no charge",
        Condition::Busy => "line busy",
        Condition::Congestion => "congestion",
        Condition::Unallocated => "unallocated number",
        Condition::OutOfOrder => "line out of order",
        Condition::SpecialInformation => "send special information tone",
        Condition::NumberChanged => "number changed",
    }
}
