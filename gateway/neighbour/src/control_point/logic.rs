//! What the control point does in a dialogue.

use std::{fmt, sync::Arc, time::Duration};

use enlace_common::Digits;
use enlace_inap::{EventTypeBcsm, Operation, OperationCode};
use enlace_tcap::Component;

/// What the switching point has said so far.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Facts {
    pub service_key: Option<u32>,
    pub called: Digits,
    pub calling: Option<Digits>,
    /// The reply to the last prompt, if it was a proper one.
    pub collected: Option<Digits>,
    /// The last event reported.
    pub event: Option<EventTypeBcsm>,
}

#[derive(Clone)]
pub(super) struct Decision(Arc<dyn Fn(&Facts) -> Logic + Send + Sync>);

impl Decision {
    pub(super) fn logic(&self, facts: &Facts) -> Logic {
        self.0(facts)
    }
}

impl fmt::Debug for Decision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Decision")
    }
}

#[derive(Debug, Clone)]
pub(super) enum Step {
    Invoke(Arc<Operation>),
    Add(Component),
    Send,
    End,
    Abort,
    Forget,
    Raw(Vec<u8>),
    Pause(Duration),
    Await(OperationCode),
    Decide(Decision),
    Begin(Logic),
}

/// Steps taken in order. After the last, the dialogue stays open until the switching point ends it.
#[derive(Debug, Clone, Default)]
pub struct Logic(pub(super) Vec<Step>);

impl Logic {
    pub fn new() -> Self {
        Self::default()
    }

    /// Sends operations in a Continue, or in the Begin.
    pub fn send(self, operations: impl IntoIterator<Item = Operation>) -> Self {
        self.invoke(operations).then(Step::Send)
    }

    /// Sends operations in an End.
    pub fn end(self, operations: impl IntoIterator<Item = Operation>) -> Self {
        self.invoke(operations).then(Step::End)
    }

    pub fn abort(self) -> Self {
        self.then(Step::Abort)
    }

    /// Loses the dialogue without a word, as in a restart.
    pub fn forget(self) -> Self {
        self.then(Step::Forget)
    }

    /// Puts any component in the next message.
    #[expect(clippy::should_implement_trait, reason = "a step, not a sum")]
    pub fn add(self, component: Component) -> Self {
        self.then(Step::Add(component))
    }

    /// Sends any octets in place of a TCAP message.
    pub fn raw(self, octets: Vec<u8>) -> Self {
        self.then(Step::Raw(octets))
    }

    pub fn pause(self, duration: Duration) -> Self {
        self.then(Step::Pause(duration))
    }

    /// Waits for a report, or for the outcome of a prompt. One that came earlier counts.
    pub fn wait_for(self, operation: OperationCode) -> Self {
        self.then(Step::Await(operation))
    }

    pub fn wait_for_event(self) -> Self {
        self.wait_for(OperationCode::EVENT_REPORT_BCSM)
    }

    pub fn wait_for_charge(self) -> Self {
        self.wait_for(OperationCode::EVENT_NOTIFICATION_CHARGING)
    }

    /// Goes on with the logic that a function chooses at that point.
    pub fn decide(self, choose: impl Fn(&Facts) -> Self + Send + Sync + 'static) -> Self {
        self.then(Step::Decide(Decision(Arc::new(choose))))
    }

    /// Begins another dialogue with the same switching point, once this one next waits or ends.
    pub fn begin(self, logic: Self) -> Self {
        self.then(Step::Begin(logic))
    }

    fn invoke(mut self, operations: impl IntoIterator<Item = Operation>) -> Self {
        self.0.extend(operations.into_iter().map(Arc::new).map(Step::Invoke));
        self
    }

    fn then(mut self, step: Step) -> Self {
        self.0.push(step);
        self
    }
}
