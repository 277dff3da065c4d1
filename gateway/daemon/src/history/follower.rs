//! Picking one call's events out of everything that was kept.

use enlace_common::ServiceIndicator;
use enlace_trace::{Event, Summary, Way, What, describe_step};
use jiff::Timestamp;

use super::{
    format::{self, Entry, Head, Legend, Message, Place, Step},
    leg::{Leg, event, opens_call},
};
use crate::records::Outline;

/// The most rungs in a ladder. Beyond that, the first half stays and the latest take the rest.
const RUNGS: usize = 20_000;
/// The most signals on the incoming circuit before the call exists.
const PRELUDE: usize = 512;
/// For so many microseconds after the call, a dialogue that had no end may still have messages.
const DIALOGUE_AFTERMATH: u64 = 10_000_000;

/// One call's signalling.
#[derive(Debug, Clone, Default)]
pub(crate) struct CallLadder {
    /// What the gateway was called at the time.
    pub(crate) gateway: String,
    /// An event with no route is a step of the gateway's own, or tells of a gap.
    pub(crate) rungs: Vec<(Timestamp, Event)>,
    /// Whether some of its signalling is known or feared to be missing. A rung says where.
    pub(crate) has_gap: bool,
    /// Whether the call and its clearing have been seen to end.
    pub(crate) is_finished: bool,
}

/// Where the following begins.
pub(super) enum Start {
    /// The call will take this circuit, whose first signals come before that.
    Before(Leg),
    /// A control point will ask for the call, in the last message before it exists.
    Requested,
    /// Its beginning was not kept, so only its record tells which circuits it has.
    Midway(Outline),
}

struct Dialogue {
    ours: [u8; 4],
    theirs: Option<Vec<u8>>,
    is_open: bool,
}

pub(super) struct Follower {
    /// The start of the call's run, in milliseconds since 1970, and its number in that.
    run: i64,
    call: u64,
    /// When it ended, by its record.
    recorded_end: Option<Timestamp>,
    /// `None` once the call has been met.
    start: Option<Start>,
    /// Whether the call's number means this call in the process that is being read.
    is_here: bool,
    /// The run and the number of the last block.
    last_block: Option<(i64, u64)>,
    is_closed: bool,
    /// The monotonic clock at the entry in hand, and what makes a time of day of it.
    now: u64,
    offset: i64,
    ended: Option<u64>,
    legs: Vec<Leg>,
    dialogues: Vec<Dialogue>,
    ladder: CallLadder,
}

impl Follower {
    pub(super) fn new(run: i64, call: u64, recorded_end: Option<Timestamp>, start: Start) -> Self {
        Self {
            run,
            call,
            recorded_end,
            start: Some(start),
            is_here: true,
            last_block: None,
            is_closed: false,
            now: 0,
            offset: 0,
            ended: None,
            legs: Vec::new(),
            dialogues: Vec::new(),
            ladder: CallLadder::default(),
        }
    }

    /// Whether no later block can have anything of the call.
    pub(super) fn is_done(&self) -> bool {
        let is_talking = self.dialogues.iter().any(|it| it.is_open)
            && self.ended.is_none_or(|end| self.now.saturating_sub(end) < DIALOGUE_AFTERMATH);
        self.is_cleared() && !is_talking
    }

    fn is_cleared(&self) -> bool {
        (self.ended.is_some() || !self.is_here)
            && self.legs.iter().all(|it| it.is_over(self.now + 1))
    }

    /// `None` if nothing of the call was met.
    pub(super) fn finish(mut self) -> Option<CallLadder> {
        if self.start.is_some() || self.ladder.rungs.iter().all(|(_, it)| it.route.is_none()) {
            return None;
        }
        self.ladder.is_finished = self.is_cleared();
        match self.ended {
            Some(_) if self.ladder.is_finished => {}
            Some(_) => self.remark("a circuit was not yet idle".into()),
            None if !self.is_here => self.remark("the call was not taken back".into()),
            None if self.recorded_end.is_some() => self.gap("the end of the call is not kept"),
            None => self.remark("the call was still in progress".into()),
        }
        Some(self.ladder)
    }

    pub(super) fn block(
        &mut self,
        run: i64,
        legend: &Legend,
        head: Head,
        entries: format::Entries<'_>,
    ) {
        let last = self.last_block.replace((run, head.sequence));
        let is_new_process = last.is_some_and(|(earlier, _)| earlier != run);
        let expected = last.filter(|_| !is_new_process).map_or(0, |(_, it)| it.saturating_add(1));
        // The wall clock is read once for a process, so that its steps do not reorder the rungs.
        if is_new_process || self.ladder.rungs.is_empty() {
            self.offset = head.time_of_day.wrapping_sub_unsigned(head.clock);
        }
        self.now = head.clock;
        match self.start {
            Some(Start::Midway(_)) => {
                if !self.join(legend, head) {
                    return;
                }
            }
            Some(_) if head.sequence != expected => self.ladder.rungs.clear(),
            Some(_) => {}
            None => {
                if is_new_process {
                    self.on_new_process();
                }
                if head.sequence != expected {
                    self.on_loss(head);
                }
            }
        }
        for (offset, entry) in entries {
            self.now = head.clock.saturating_add(offset.into());
            self.entry(legend, &entry);
        }
    }

    /// Takes up a call whose beginning is missing, if it was in progress at this block.
    fn join(&mut self, legend: &Legend, head: Head) -> bool {
        let Some(Start::Midway(record)) = &self.start else { return false };
        let is_past = |time: Timestamp| time.as_microsecond() < head.time_of_day;
        if record.ended_at.is_some_and(is_past) {
            self.ended = Some(self.now);
        }
        if self.ended.is_some() || !is_past(record.started_at) {
            return false;
        }
        let outgoing = record.outgoing.iter().filter(|_| record.answered_at.is_some_and(is_past));
        let circuits = record.incoming.iter().chain(outgoing);
        self.legs = circuits.map(|circuit| Leg::new(Place::of(circuit), legend)).collect();
        self.begin(legend);
        self.gap("the beginning of the call has expired, or was not kept");
        true
    }

    fn begin(&mut self, legend: &Legend) {
        self.start = None;
        self.ladder.gateway.clone_from(&legend.gateway);
    }

    /// The call goes on only if the process says that it has taken it back.
    fn on_new_process(&mut self) {
        if !std::mem::take(&mut self.is_closed) {
            self.gap("the gateway stopped abruptly, and its last events may be missing");
        }
        self.is_here = false;
        self.legs.iter_mut().for_each(|leg| leg.leave(self.now));
        self.dialogues.iter_mut().for_each(|dialogue| dialogue.is_open = false);
    }

    /// If the call has ended meanwhile, its circuits may have other calls by now.
    fn on_loss(&mut self, head: Head) {
        self.gap("some signalling was not kept here, or is damaged");
        self.legs.retain(Leg::is_held);
        if self.recorded_end.is_some_and(|end| end.as_microsecond() < head.time_of_day) {
            self.legs.clear();
            self.ended.get_or_insert(self.now);
        }
    }

    fn entry(&mut self, legend: &Legend, entry: &Entry<'_>) {
        match entry {
            Entry::Step(call, step) if *call == self.call && self.is_about_the_call(step) => {
                self.step(legend, step);
            }
            Entry::Step(_, Step::Took(place)) => {
                self.legs.retain(|leg| !leg.is_at(*place));
                if matches!(&self.start, Some(Start::Before(leg)) if leg.is_at(*place)) {
                    self.ladder.rungs.clear();
                }
            }
            Entry::Step(..) => {}
            Entry::Closed => self.is_closed = true,
            Entry::Message(message) if message.service == ServiceIndicator::SCCP.0 => {
                self.transaction(legend, message);
            }
            _ if self.start.is_some() => self.prelude(entry),
            _ => {
                // A group message may hit both of a call's circuits, and is shown once.
                let (now, mut shown) = (self.now, None);
                for leg in &mut self.legs {
                    shown = leg.read(entry).filter(|event| leg.admit(now, event)).or(shown);
                }
                shown.into_iter().for_each(|event| self.add(event));
            }
        }
    }

    fn is_about_the_call(&mut self, step: &Step<'_>) -> bool {
        if let Step::Resumed(run) = step {
            self.is_here = *run == self.run;
        }
        self.is_here
    }

    /// Keeps the signals of the incoming circuit since the last that began a call there.
    fn prelude(&mut self, entry: &Entry<'_>) {
        let Some(Start::Before(leg)) = &self.start else { return };
        let Some(event) = leg.read(entry) else { return };
        if opens_call(&event) && event.way == Way::Received {
            self.ladder.rungs.clear();
            self.add(event);
        } else if (1..PRELUDE).contains(&self.ladder.rungs.len()) {
            self.add(event);
        }
    }

    fn step(&mut self, legend: &Legend, step: &Step<'_>) {
        let mut requester = None;
        if self.start.is_some() {
            if let Some(What::Message(_, request)) =
                self.ladder.rungs.first().map(|(_, it)| &it.what)
            {
                requester = request.transaction.as_ref().and_then(|it| identifier(&it.otid));
            }
            self.begin(legend);
            if self.ladder.rungs.is_empty() {
                self.gap("no signal that began the call is kept");
            }
        }
        match *step {
            Step::Took(place) => {
                self.legs.retain(|leg| !leg.is_at(place));
                self.legs.push(Leg::new(place, legend));
            }
            Step::Left(place) => {
                let legs = self.legs.iter_mut().filter(|leg| leg.is_at(place));
                legs.for_each(|leg| leg.leave(self.now));
            }
            Step::Dialogue(id) => {
                let ours = id.to_be_bytes();
                match self.dialogues.iter_mut().find(|it| it.ours == ours) {
                    Some(dialogue) => dialogue.is_open = true,
                    None => {
                        self.dialogues.push(Dialogue { ours, theirs: requester, is_open: true })
                    }
                }
            }
            Step::Ended => self.ended = Some(self.now),
            Step::Listed => self.remark("listed as a malicious call".into()),
            _ => {}
        }
        step.step().iter().for_each(|step| self.remark(describe_step(step)));
    }

    /// Our End and Abort bear only the control point's identifier (Q.773 §4.2.1).
    fn transaction(&mut self, legend: &Legend, message: &Message<'_>) {
        let has = |id: &[u8]| !id.is_empty() && message.data.windows(id.len()).any(|it| it == id);
        let is_likely = |it: &&mut Dialogue| {
            it.is_open && (has(&it.ours) || it.theirs.as_deref().is_some_and(has))
        };
        let is_sent = message.way == format::Way::Sent;
        let found = self.dialogues.iter_mut().filter(is_likely).find_map(|dialogue| {
            let summary = Summary::of_inap(&message.msu());
            let Some(transaction) = &summary.transaction else {
                // One that is damaged or returned cannot be read, but has our identifier in it.
                return has(&dialogue.ours).then_some(summary);
            };
            let [otid, dtid] = [&transaction.otid, &transaction.dtid].map(identifier);
            let (ours, theirs) = if is_sent { (otid, dtid) } else { (dtid, otid) };
            let is_ours = match ours {
                Some(id) => id == dialogue.ours,
                None => is_sent && theirs.is_some() && theirs == dialogue.theirs,
            };
            is_ours.then_some(())?;
            dialogue.theirs = dialogue.theirs.take().or(theirs);
            dialogue.is_open = !matches!(&*transaction.kind, "End" | "Abort");
            Some(summary)
        });
        let is_request = matches!(self.start, Some(Start::Requested)) && !is_sent;
        if is_request {
            self.ladder.rungs.clear();
        }
        if let Some(summary) =
            found.or_else(|| is_request.then(|| Summary::of_inap(&message.msu())))
        {
            let (far, _) = message.relation();
            let point = legend.control_points.iter().find(|&&(_, code)| code == far);
            let name = point.map_or_else(|| far.to_string(), |(name, _)| name.clone());
            let what = What::Message(message.msu(), Box::new(summary));
            self.add(event(Some(&name), message.way.into(), what));
        }
    }

    fn gap(&mut self, why: &str) {
        self.ladder.has_gap = true;
        self.remark(format!("gap: {why}"));
    }

    fn remark(&mut self, text: String) {
        self.add(Event::remark(text));
    }

    fn add(&mut self, event: Event) {
        let time = Timestamp::from_microsecond(self.offset.wrapping_add_unsigned(self.now));
        let CallLadder { rungs, has_gap, .. } = &mut self.ladder;
        if rungs.len() == RUNGS {
            rungs.drain(RUNGS / 2 + 1..RUNGS * 3 / 4);
            rungs[RUNGS / 2].1 = Event::remark("gap: the ladder is too long to show whole".into());
            *has_gap = true;
        }
        rungs.push((time.unwrap_or_default(), event));
    }
}

fn identifier(text: &Option<String>) -> Option<Vec<u8>> {
    hex::decode(text.as_ref()?).ok()
}
