//! What passes between a circuit and call control.

use enlace_common::{Abcd, Digit, Digits, Time};

use crate::{Condition, Config, Direction, Signal, Timer};

/// What an outgoing register is given to send.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub called: Digits,
    /// No more digits will follow.
    pub complete: bool,
    /// A signal of group II.
    pub category: Signal,
    /// `None` if it would have to be fetched; empty if there is none to give.
    pub calling: Option<Digits>,
    /// The caller may offer the call to a busy subscriber.
    pub operator: bool,
}

/// How a register exchange ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// charge, with the line's condition unknown.
    AddressComplete,
    Line(Condition),
}

/// What call control asks of a circuit. One that does not fit the call's state is ignored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Seize(Address),
    Digits {
        digits: Digits,
        complete: bool,
    },
    /// The reply to [`Indication::CallingWanted`]; empty if there is none to give.
    Calling(Digits),
    Offer,
    /// Acknowledges the signal held, with a request for the next digit.
    NextDigit,
    /// The call has gone onward, so a caller who falls silent has dialled enough.
    Proceeding,
    /// Fetches the category, and with `calling` the number too.
    Identify {
        calling: bool,
    },
    /// Ends the register exchange, keeping the call.
    Close(Outcome),
    /// With the outcome to send first if the register is still open.
    Answer(Outcome),
    ClearBack,
    Reanswer,
    Pulses(u32),
    /// Ends the call. An incoming one is told of this condition, by signal or by tone.
    Release(Condition),
}

/// What a circuit tells call control.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Indication {
    /// A call, with its first digit; `None` if its first signal ends the number.
    Seized(Option<Digit>),
    /// `None` is the end of the number.
    Digit(Option<Digit>),
    /// What the incoming register could learn.
    Identity {
        category: Option<Signal>,
        calling: Option<Digits>,
    },
    CallingWanted,
    /// The call is accepted, or on an operator's call the line is busy and the circuit held.
    Closed(Outcome),
    Answer,
    ClearBack,
    Reanswer,
    Pulse,
    PulseSent,
    Offer,
}

/// Why a call left its circuit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// Clear-forward or forced release.
    Cleared,
    Refused(Condition),
    /// A time-out, or a signal that makes no sense.
    Failure,
    /// The number has a signal that R2 cannot send.
    InvalidNumber,
    /// Blocked, doubly seized or deaf to seizure.
    Unavailable,
    /// Reset, or blocked for a hardware failure.
    OutOfOrder,
}

/// What a circuit sends in place of speech.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Audio {
    Mf(Direction, Signal),
    /// The national tone that announces this condition.
    Tone(Condition),
}

/// A lasting condition that maintenance is alerted to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    SeizureUnacknowledged,
    NoReleaseGuard,
    NoClearForward,
    AbnormalLineCode,
}

/// A passing event that maintenance is told of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Anomaly {
    #[error("line code {code} in state {state}")]
    LineCode { code: &'static str, state: &'static str },
    #[error("register signal {signal}: {problem}")]
    RegisterSignal { signal: Signal, problem: &'static str },
    #[error("both ends withdraw")]
    DoubleSeizure,
    #[error("{}", .0.name())]
    Expired(Timer),
}

/// What a circuit does in response to an input.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Line(Abcd),
    Play(Option<Audio>),
    /// Attach a receiver for the signals of this direction, or detach it.
    Listen(Option<Direction>),
    Call(Indication),
    /// The register is done, so speech may be connected.
    Through,
    Ended(End),
    /// The far register has had no part in the call, which may try another circuit.
    Repeat(End),
    /// The circuit became fit, or unfit, for an outgoing call.
    Available(bool),
    Anomaly(Anomaly),
    /// A fault began, or with `false` ended.
    Alarm(Fault, bool),
}

/// The surroundings of one input to a circuit.
pub struct Context<'a> {
    pub now: Time,
    pub config: &'a Config,
    pub outputs: &'a mut Vec<Output>,
}

impl Context<'_> {
    pub(crate) fn emit(&mut self, output: Output) {
        self.outputs.push(output);
    }

    pub(crate) fn indicate(&mut self, indication: Indication) {
        self.emit(Output::Call(indication));
    }

    pub(crate) fn note(&mut self, anomaly: Anomaly) {
        self.emit(Output::Anomaly(anomaly));
    }

    /// When a timer started now expires.
    pub(crate) fn after(&self, timer: Timer) -> Time {
        self.now + self.config.duration(timer)
    }
}
