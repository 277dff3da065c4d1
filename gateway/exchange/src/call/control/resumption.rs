//! A call's first step in the exchange that has taken it back, and the time of its end.

use enlace_common::{Cause, Time};
use enlace_mappings::{Bearer, Sound, Tone};

use super::CallControl;
use crate::{
    Output, Party,
    call::{
        Basic, Timer,
        recovery::Onset,
        saved::{Outage, Prospect},
    },
    checkpoint::Ending,
    stage::{Side, Stage},
};

impl CallControl<'_, '_> {
    pub(crate) fn carry_on(&mut self, prospect: Prospect, outage: &Outage) {
        if self.basic.call.stage == Stage::Identifiable {
            return self.carry_on_identifiable();
        }
        if let Some(mut switching) = self.switching() {
            match prospect {
                Prospect::Whole => switching.on_resumed(),
                Prospect::WithoutService | Prospect::None => switching.on_interrupted(),
            }
        }
        if prospect == Prospect::None {
            // A call that was being refused keeps its cause.
            let cause = self.basic.call.timers.iter().find_map(|(timer, _)| {
                if let Timer::Announcement(cause) = timer { Some(cause) } else { None }
            });
            return self.fail(cause.unwrap_or(Cause::TEMPORARY_FAILURE));
        }
        let basic = &mut self.basic;
        basic.connect_speech();
        basic.meter(|meter, cx| meter.catch_up(cx));
        if outage.ending == Ending::Unseen
            && let Some(sent) = basic.turn.shared.keys.pulses_sent_mut(basic.call.key)
        {
            sent.add_uncertain(basic.call.meter.give_up_held());
        }
        if basic.call.answered.is_some() {
            basic.write_record();
        }
    }

    /// The record may not have been written.
    fn carry_on_identifiable(&mut self) {
        let basic = &mut self.basic;
        if basic.call.setup.bearer != Bearer::Unrestricted {
            basic.play(Side::Called, Some(Sound::Tone(Tone::Busy)));
        }
        basic.write_record();
        if basic.call.has_ticket() {
            basic.turn.sink.push(Output::Ticket(Box::new(basic.call.record_at(basic.turn.now))));
        }
    }

    /// Gives the outage in which the release in hand is taken to have been made, if any, and takes
    /// the service's account back to then.
    pub(super) fn date_back_service(&mut self, by: Party) -> Option<Onset> {
        let now = self.basic.turn.now;
        let onset = self.basic.call.recovery.as_ref()?.overdue(by, now)?;
        self.service.iter_mut().for_each(|it| it.date_back(now - onset.at, onset.service_pulses));
        Some(onset)
    }

    /// When a call that is being released ended. If that was in an outage, its meter goes back.
    pub(super) fn date_end(&mut self, overdue: Option<Onset>, by: Party) -> Time {
        let Basic { call, turn, .. } = &mut self.basic;
        call.recovery = None;
        let Some(onset) = overdue else { return turn.now };
        call.meter.date_back(onset.meter, turn.shared.keys.pulses_sent(call.key).at_most());
        // An exchange that has cleared takes no notice of pulses.
        if by == Party::Calling
            && let Some(sent) = turn.shared.keys.pulses_sent_mut(call.key)
        {
            sent.doubt_beyond(onset.meter.due);
        }
        call.note("ended-in-outage");
        onset.at
    }
}
