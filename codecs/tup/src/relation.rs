//! The circuits toward one far exchange, and the group messages that span them
//! (Q.724 §1.15.2, §5.2, §5.3).

use enlace_common::Cic;

use crate::{
    Anomaly, Circuit, Command, Context, GroupMessage, Message, Operation, Saved, Status,
    config::Form,
};

/// The greatest range sent: one E1's worth, which every exchange takes.
const MAX_RANGE: u16 = 31;

/// Where circuits are kept, and where their outputs go.
pub trait Circuits {
    /// Runs `act` on a circuit, then takes its outputs and its deadline. `None` if unequipped.
    fn visit<R>(
        &mut self,
        cic: Cic,
        act: impl FnOnce(&mut Circuit, &mut Context) -> R,
    ) -> Option<R>;

    /// A circuit whose deadline has come.
    fn next_due(&mut self) -> Option<Cic>;
}

/// The handling of one input. A method that names a circuit gives `None` if it is unequipped.
pub struct Relation<C> {
    circuits: C,
    unsent: Vec<(Operation, Cic)>,
}

impl<C: Circuits> Relation<C> {
    pub fn new(circuits: C) -> Self {
        Self { circuits, unsent: Vec::new() }
    }

    pub fn command(mut self, cic: Cic, command: Command) -> Option<()> {
        self.on(cic, |circuit, cx| circuit.command(command, cx))
    }

    /// Takes the place of a circuit's first reset, and sends nothing. If the circuit is then blocked
    /// here, its user is to block or unblock it again once the far end can hear that.
    pub fn resume(mut self, cic: Cic, saved: Saved) -> Option<()> {
        self.on(cic, |circuit, cx| circuit.resume(saved, cx))
    }

    /// Sends an answer, clear-back or re-answer again. A far end that has had it discards it
    /// (Q.724 §6.5).
    pub fn restate(mut self, cic: Cic, command: Command) -> Option<()> {
        self.on(cic, |circuit, cx| circuit.restate(command, cx))
    }

    pub fn receive(mut self, cic: Cic, message: Message) -> Option<()> {
        match message {
            Message::Group(group) => self.receive_group(cic, group)?,
            message => self.on(cic, |circuit, cx| circuit.receive(message, cx))?,
        }
        self.flush();
        Some(())
    }

    pub fn check_tone_returned(mut self, cic: Cic) -> Option<()> {
        self.on(cic, Circuit::check_tone_returned)
    }

    /// Blocks, unblocks or resets circuits, with group messages where they fit.
    pub fn order(mut self, cics: &[Cic], operation: Operation) {
        for &cic in cics {
            self.on(cic, |circuit, cx| circuit.order(operation, cx));
        }
        self.flush();
    }

    /// Makes a continuity-check test call on each circuit that is idle.
    pub fn test_continuity(mut self, cics: &[Cic]) {
        for &cic in cics {
            self.on(cic, Circuit::test_continuity);
        }
    }

    /// The name of [`Self::test_continuity`] in the first release.
    #[doc(hidden)]
    pub fn test(self, cics: &[Cic]) {
        self.test_continuity(cics);
    }

    pub fn expire(mut self) {
        while let Some(cic) = self.circuits.next_due() {
            self.on(cic, Circuit::expire);
        }
        self.flush();
    }

    fn on<R>(&mut self, cic: Cic, act: impl FnOnce(&mut Circuit, &mut Context) -> R) -> Option<R> {
        self.circuits.visit(cic, |circuit, cx| {
            let result = act(circuit, cx);
            circuit.settle(cx);
            let unsent = std::mem::take(&mut circuit.unsent);
            self.unsent.extend(unsent.into_iter().map(|operation| (operation, cic)));
            result
        })
    }

    fn receive_group(&mut self, label: Cic, message: GroupMessage) -> Option<()> {
        let GroupMessage { operation, acknowledgement, .. } = message;
        if !self.on(label, |circuit, cx| takes_effect(circuit, message, cx))? {
            return Some(());
        }
        if acknowledgement {
            for (offset, cic) in message.circuits(label) {
                let bit = message.status.has(offset);
                self.on(cic, |circuit, cx| circuit.group_acknowledged(operation, bit, cx));
            }
            return Some(());
        }
        let status = message
            .circuits(label)
            .filter(|&(_, cic)| {
                self.on(cic, |circuit, cx| circuit.receive_group(operation, cx)) == Some(true)
            })
            .map(|(offset, _)| offset)
            .collect();
        // Blocks that survive a reset go first, so the far end never thinks those circuits free.
        self.flush();
        let reply = GroupMessage { acknowledgement: true, status, ..message };
        self.on(label, |_, cx| cx.send(Message::Group(reply)))
    }

    /// Gathers the signals that circuits have asked for into as few messages as hold them.
    fn flush(&mut self) {
        let mut unsent = std::mem::take(&mut self.unsent);
        unsent.sort_unstable();
        unsent.dedup();
        let mut rest = unsent.as_slice();
        while let Some(&(operation, label)) = rest.first() {
            let offset = |cic: Cic| cic.get() - label.get();
            // GRS has no status field, so it cannot skip a circuit.
            let fits = |&(&(other, cic), place): &(&(Operation, Cic), u16)| {
                other == operation
                    && offset(cic) <= MAX_RANGE
                    && (operation != Operation::Reset || offset(cic) == place)
            };
            let offsets: Vec<_> =
                rest.iter().zip(0..).take_while(fits).map(|(it, _)| offset(it.1) as u8).collect();
            rest = &rest[offsets.len()..];
            self.send_group(operation, label, &offsets);
        }
    }

    fn send_group(&mut self, operation: Operation, label: Cic, offsets: &[u8]) {
        let last = offsets.last().copied().unwrap_or(0);
        self.on(label, |circuit, cx| {
            if last == 0 && operation.single().is_some() {
                return circuit.signal(operation, Form::Single, cx);
            }
            let status = match operation {
                Operation::Reset => Status::default(),
                _ => offsets.iter().copied().collect(),
            };
            // Range 0 has a meaning of its own, so a lone circuit takes range 1.
            let range = last.max(1);
            let message = GroupMessage { operation, acknowledgement: false, range, status };
            cx.send(Message::Group(message));
            if cx.config.doubled_group_messages {
                cx.send(Message::Group(message));
            }
        });
    }
}

/// Whether a group message is to be acted on now. Its label's circuit keeps the first copy.
fn takes_effect(label: &mut Circuit, message: GroupMessage, cx: &mut Context) -> bool {
    if message.range == 0 {
        cx.note(Anomaly::RangeZero(message.heading()));
        return false;
    }
    if message.acknowledgement {
        return true;
    }
    let confirmed = !cx.config.doubled_group_messages || label.is_second_copy(message, cx);
    if confirmed && message.operation == Operation::Reset {
        cx.note(Anomaly::Reset(message.heading()));
    }
    confirmed
}
