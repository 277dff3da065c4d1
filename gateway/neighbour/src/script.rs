//! What a simulated subscriber does in a call.

use std::{sync::Arc, time::Duration};

use enlace_common::{Category, Cause, Digit, Digits};
use enlace_mappings::{
    Backward, CallEvent, CallingNumber, Charge, Charging, IdentityRequest, Number, Release, Setup,
    Signalling, TariffKey,
};

/// Something that a subscriber waits for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cue {
    AddressComplete,
    Answer,
    ClearBack,
    Identity,
    Offering,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Step {
    Send(CallEvent),
    Pause(Duration),
    /// Holds a key down, or with `None` lets it go.
    Key(Option<Digit>),
    /// The subscriber hangs up if it has not come within the time.
    Await(Cue, Duration),
}

/// Steps taken in order. After the last, the subscriber stays until the call is released.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Script(pub(crate) Arc<Vec<Step>>);

impl Script {
    /// Longer than the network waits for anything before answer.
    const PATIENCE: Duration = Duration::from_mins(4);

    pub fn new() -> Self {
        Self::default()
    }

    pub fn send(self, event: CallEvent) -> Self {
        self.then(Step::Send(event))
    }

    pub fn pause(self, duration: Duration) -> Self {
        self.then(Step::Pause(duration))
    }

    pub fn wait_for(self, cue: Cue) -> Self {
        self.wait_at_most(cue, Self::PATIENCE)
    }

    /// Hangs up unless the cue comes in time. A cue that came earlier counts.
    pub fn wait_at_most(self, cue: Cue, patience: Duration) -> Self {
        self.then(Step::Await(cue, patience))
    }

    /// Waits for answer, talks, and hangs up.
    pub fn talk(self, duration: Duration) -> Self {
        self.wait_for(Cue::Answer).pause(duration).hang_up()
    }

    pub fn dial(self, digits: Digits, complete: bool) -> Self {
        self.send(CallEvent::digits(digits, complete))
    }

    /// Presses keys in DTMF, five a second; `*` is code 11 and `#` code 12.
    pub fn press(self, keys: Digits) -> Self {
        let beat = Duration::from_millis(100);
        keys.iter().fold(self, |script, key| {
            script.then(Step::Key(Some(key))).pause(beat).then(Step::Key(None)).pause(beat)
        })
    }

    pub fn offer(self) -> Self {
        self.send(CallEvent::OFFERING)
    }

    pub fn hang_up(self) -> Self {
        self.refuse(Cause::NORMAL_CLEARING)
    }

    pub fn refuse(self, cause: Cause) -> Self {
        self.send(CallEvent::Release(Release::here(cause)))
    }

    /// Asks for the calling number, and waits for the reply.
    pub fn identify(self) -> Self {
        let request = IdentityRequest { calling: true, ..IdentityRequest::default() };
        self.send(CallEvent::IdentityRequest(request)).wait_for(Cue::Identity)
    }

    pub fn tariff(self, key: TariffKey) -> Self {
        self.send(CallEvent::Charging(Charging::tariff(key)))
    }

    pub fn pulses(self, count: u32) -> Self {
        self.send(CallEvent::Charging(Charging::pulses(count)))
    }

    pub fn ring(self, charge: Charge) -> Self {
        let free = Backward { charge: Some(charge), subscriber_free: true, ..Backward::default() };
        self.send(CallEvent::AddressComplete(free))
    }

    /// Tells an operator that the line is busy, and holds the path for an offering.
    pub fn hold_busy(self) -> Self {
        let busy = Backward { cause: Some(Cause::USER_BUSY), ..Backward::default() };
        self.send(CallEvent::AddressComplete(busy))
    }

    pub fn answer(self) -> Self {
        self.send(CallEvent::Answer(Backward::default()))
    }

    /// Rings with charge, and answers after a while.
    pub fn answer_after(self, ringing: Duration) -> Self {
        self.ring(Charge::Charge).pause(ringing).answer()
    }

    pub fn clear_back(self) -> Self {
        self.send(CallEvent::CLEAR_BACK)
    }

    pub fn reanswer(self) -> Self {
        self.send(CallEvent::RE_ANSWER)
    }

    fn then(mut self, step: Step) -> Self {
        Arc::make_mut(&mut self.0).push(step);
        self
    }
}

/// A call for a neighbour to make.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Dial {
    pub setup: Setup,
    /// Given when asked for, whether or not the set-up has it.
    pub identity: Option<CallingNumber>,
    pub script: Script,
    pub reaches: Option<Digits>,
}

impl Dial {
    /// An ordinary call to a complete national number, with no calling number.
    pub fn new(called: Digits, script: Script) -> Self {
        let mut setup = Setup::new(Signalling::Terminal, Number::national(called));
        (setup.complete, setup.category) = (true, Some(Category::ORDINARY));
        Self { setup, identity: None, script, reaches: None }
    }

    /// With the calling number in the set-up.
    pub fn from(self, calling: Digits) -> Self {
        let mut dial = self.known_as(calling);
        dial.setup.calling = dial.identity;
        dial
    }

    /// With a calling number that is given only on request.
    pub fn known_as(self, calling: Digits) -> Self {
        Self { identity: Some(CallingNumber::national(calling)), ..self }
    }

    /// The number that the call is expected to reach, where that is not the one dialled. The test
    /// audio is marked with it.
    pub fn reaching(self, number: Digits) -> Self {
        Self { reaches: Some(number), ..self }
    }

    pub fn category(mut self, category: Category) -> Self {
        self.setup.category = Some(category);
        self
    }
}
