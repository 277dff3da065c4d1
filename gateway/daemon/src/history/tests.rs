use std::{
    fs,
    path::PathBuf,
    sync::Arc,
    time::{Duration, SystemTime},
};

use enlace_exchange::CallId;
use jiff::Timestamp;
use tempfile::TempDir;

use super::{
    FOLDER, LadderError,
    format::{self, Entry, Head, Legend, Message, Place, Route, Step, System, Way, Way::*},
    search::search,
    segments,
    writer::{Block, Store},
};
use crate::{
    config::HistorySettings,
    records::{CallName, Outline, Whereabouts},
};

const WEST: Place<'_> = Place { route: "west", cic: 5 };
// Q.763, each from the circuit code on.
const IAM: &[u8] = &[5, 0, 0x01, 0, 0x20, 0, 0x0A, 0, 2, 0, 4, 3, 0x10, 0x42, 0];
const ANM: &[u8] = &[5, 0, 0x09, 0];
const REL: &[u8] = &[5, 0, 0x0C, 2, 0, 2, 0x82, 0x90];
const RLC: &[u8] = &[5, 0, 0x10, 0];
const RSC: &[u8] = &[5, 0, 0x12];
const BLO: &[u8] = &[5, 0, 0x13];

fn isup(way: Way, data: &[u8]) -> Entry<'_> {
    let (opc, dpc) = if way == Sent { (2000, 1000) } else { (1000, 2000) };
    Entry::Message(Message { way, network: 2, service: 5, opc, dpc, sls: 5, data })
}

fn arrival(call: u64) -> [Entry<'static>; 2] {
    [isup(Received, IAM), Entry::Step(call, Step::Took(WEST))]
}

fn clearing(call: u64) -> [Entry<'static>; 4] {
    let step = |step| Entry::Step(call, step);
    [isup(Received, REL), isup(Sent, RLC), step(Step::Left(WEST)), step(Step::Ended)]
}

fn legend() -> Legend {
    let system = System::Isup { far: 1000 };
    let west = Route { name: "west".into(), system, spans: vec![(1, 15, 0)] };
    let (cog, offering) = (Some(0x2C), None);
    let system = System::Tup { far: 3000, cog, wide_cog: false, offering, identity_in_d: true };
    let east = Route { name: "east".into(), system, spans: Vec::new() };
    let control_points = vec![("scp".into(), 4000)];
    Legend { gateway: "enlace".into(), routes: vec![west, east], control_points }
}

/// A history in which each block comes a second after the last.
struct Log {
    folder: TempDir,
    store: Store,
    legend: Arc<Legend>,
    sequence: u64,
    seconds: u64,
    calls: u64,
}

fn at(seconds: u64) -> Timestamp {
    Timestamp::UNIX_EPOCH + Duration::from_secs(seconds)
}

impl Log {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let store = Store::new(folder.path(), at(1), HistorySettings::default(), |_| Ok(0));
        Self { folder, store, legend: Arc::new(legend()), sequence: 0, seconds: 10, calls: 0 }
    }

    fn restart(&mut self, run: u64) {
        self.store = Store::new(self.folder.path(), at(run), HistorySettings::default(), |_| Ok(0));
        (self.sequence, self.calls) = (0, 0);
    }

    fn new_segment(&mut self) {
        self.legend = Arc::new(legend());
    }

    fn try_add(&mut self, entries: &[Entry<'_>]) -> std::io::Result<()> {
        let (mut octets, clock) = (Vec::new(), self.seconds * 1_000_000);
        format::append(
            &mut octets,
            &Head { sequence: self.sequence, clock, time_of_day: clock as i64 },
        );
        let (legend, calls_before) = (self.legend.clone(), self.calls);
        for entry in entries {
            format::append(&mut octets, &(0_u32, entry));
            if let Entry::Step(call, _) = entry {
                self.calls = self.calls.max(*call);
            }
        }
        (self.sequence, self.seconds) = (self.sequence + 1, self.seconds + 1);
        self.store.write(&Block { octets, events: 0, legend, calls_before })
    }

    fn add(&mut self, entries: &[Entry<'_>]) {
        self.try_add(entries).unwrap();
    }

    fn files(&self) -> Vec<PathBuf> {
        segments::list(&self.folder.path().join(FOLDER))
            .unwrap()
            .into_iter()
            .map(|it| it.path)
            .collect()
    }

    /// The first word of each rung. `lasted` is the start and end in the call's record.
    fn words(&self, run: u64, id: u64, lasted: Option<[u64; 2]>) -> Result<String, LadderError> {
        let record = lasted.map(|[start, end]| Outline {
            started_at: at(start),
            answered_at: None,
            ended_at: Some(at(end)),
            incoming: Some(WEST.name()),
            outgoing: None,
        });
        let call = CallName { run: 1, id: CallId(id) };
        let ladder =
            search(self.folder.path(), call, Whereabouts { run_started_at: at(run), record })?;
        let word = |(_, event): &(_, enlace_trace::Event)| {
            event.to_string().split(' ').next().unwrap().to_owned()
        };
        let words = ladder.rungs.iter().map(word).collect::<Vec<_>>().join(" ");
        assert_eq!(ladder.has_gap, words.contains("gap:"));
        Ok(words)
    }
}

#[test]
fn a_clearing_is_followed_to_its_end_and_no_other_call_is_shown() {
    let mut log = Log::new();
    log.add(&arrival(1));
    log.add(&clearing(1));
    log.add(&[isup(Received, BLO)]);
    log.add(&arrival(2));
    let step = |step| Entry::Step(2, step);
    log.add(&[
        step(Step::Expired("t9")),
        step(Step::Left(WEST)),
        isup(Sent, REL),
        step(Step::Ended),
    ]);
    log.add(&[isup(Sent, REL), isup(Received, &[6, 0, 0x10, 0])]);
    log.add(&[isup(Sent, RSC), Entry::Note(WEST, Here, "alarm raised")]);
    log.add(&[isup(Received, RLC), Entry::Note(WEST, Here, "alarm cleared")]);
    log.add(&[isup(Received, BLO)]);
    log.add(&arrival(3));
    assert_eq!(log.words(1, 1, None).unwrap(), "IAM takes REL RLC leaves");
    assert_eq!(
        log.words(1, 2, None).unwrap(),
        "IAM takes timer leaves REL REL RSC alarm RLC alarm"
    );
    assert!(matches!(log.words(1, 4, None), Err(LadderError::UnknownCall(_))));
}

#[test]
fn a_group_reset_is_shown_only_to_the_calls_that_it_hits() {
    let mut log = Log::new();
    log.add(&arrival(1));
    log.add(&[isup(Received, &[1, 0, 0x17, 1, 1, 3])]);
    let step = |step| Entry::Step(1, step);
    let (reset, done) = ([1, 0, 0x17, 1, 1, 4], [1, 0, 0x29, 1, 2, 4, 0]);
    log.add(&[
        isup(Received, &reset),
        step(Step::Left(WEST)),
        isup(Sent, &done),
        step(Step::Ended),
    ]);
    log.add(&[isup(Received, &reset)]);
    assert_eq!(log.words(1, 1, None).unwrap(), "IAM takes GRS leaves GRA");
}

#[test]
fn an_r2_call_begins_at_its_seizure_though_that_is_in_the_segment_before() {
    let (mut log, place) = (Log::new(), Place { route: "rocha", cic: 1 });
    log.add(&[Entry::R2(place, Received, "seizure (0001)"), Entry::R2(place, Sent, "idle (1001)")]);
    log.add(&[Entry::R2(place, Received, "seizure (0001)")]);
    log.new_segment();
    log.add(&[Entry::R2(place, Received, "I-2 digit 2"), Entry::Step(1, Step::Took(place))]);
    assert_eq!(log.words(1, 1, None).unwrap(), "seizure I-2 takes the");
}

/// A UDT (Q.713 §4.10) with a TCAP message of this tag, which has only its identifiers (Q.773).
fn unitdata(tag: u8, otid: Option<u8>, dtid: Option<u8>) -> Vec<u8> {
    let ids = [(0x48, otid), (0x49, dtid)].map(|(tag, id)| id.map(|id| [tag, 4, 7, 7, 7, id]));
    let ids: Vec<_> = ids.into_iter().flatten().flatten().collect();
    let length = ids.len() as u8;
    [&[9, 1, 3, 5, 7, 2, 0x42, 0xF1, 2, 0x42, 0xF1, length + 2, tag, length][..], &ids].concat()
}

#[test]
fn a_dialogue_is_told_from_another_that_has_its_identifiers_the_other_way_round() {
    let mut log = Log::new();
    log.add(&arrival(1));
    log.add(&[Entry::Step(1, Step::Dialogue(0x0707_0701))]);
    let (begin, proceed, end) = (0x62, 0x65, 0x64);
    for (way, data) in [
        (Sent, unitdata(begin, Some(1), None)),
        (Sent, unitdata(begin, Some(2), None)),
        (Received, unitdata(proceed, Some(1), Some(2))),
        (Received, unitdata(proceed, Some(2), Some(1))),
        (Sent, unitdata(end, None, Some(1))),
        (Sent, unitdata(end, None, Some(2))),
    ] {
        let (opc, dpc) = if way == Sent { (2000, 4000) } else { (4000, 2000) };
        log.add(&[Entry::Message(Message {
            way,
            network: 2,
            service: 3,
            opc,
            dpc,
            sls: 0,
            data: &data,
        })]);
    }
    assert_eq!(log.words(1, 1, None).unwrap(), "IAM takes has TC-BEGIN TC-CONTINUE TC-END the");
}

#[test]
fn a_call_is_followed_into_a_later_process_only_if_that_took_it_back() {
    for (resumed, expected) in
        [(true, "IAM takes gap: taken takes REL RLC leaves"), (false, "IAM takes gap: RSC RLC the")]
    {
        let mut log = Log::new();
        log.add(&arrival(1));
        log.restart(2);
        if resumed {
            log.add(&[Entry::Step(1, Step::Resumed(1000)), Entry::Step(1, Step::Took(WEST))]);
        } else {
            log.add(&[isup(Sent, RSC), isup(Received, RLC)]);
            log.add(&arrival(1));
        }
        log.add(&clearing(1));
        assert_eq!(log.words(1, 1, None).unwrap(), expected);
        assert_eq!(
            log.words(2, 1, None).ok().as_deref(),
            (!resumed).then_some("IAM takes REL RLC leaves")
        );
    }
}

#[test]
fn a_damaged_or_expired_segment_costs_only_itself_and_the_ladder_says_so() {
    let mut log = Log::new();
    for entries in [&arrival(1)[..], &[isup(Sent, ANM)], &clearing(1)] {
        log.add(entries);
        log.new_segment();
    }
    let (files, lasted) = (log.files(), Some([10, 12]));
    assert_eq!(log.words(1, 1, lasted).unwrap(), "IAM takes ANM REL RLC leaves");
    let sound = fs::read(&files[1]).unwrap();
    for index in 0..sound.len() {
        let mut flipped = sound.clone();
        flipped[index] ^= 0x40;
        for damaged in [&flipped[..], &sound[..index]] {
            fs::write(&files[1], damaged).unwrap();
            assert_eq!(log.words(1, 1, lasted).unwrap(), "IAM takes gap: REL RLC leaves");
        }
    }
    fs::remove_file(&files[0]).unwrap();
    assert_eq!(log.words(1, 1, lasted).unwrap(), "gap: REL RLC leaves");
    assert!(matches!(log.words(1, 1, Some([5, 6])), Err(LadderError::Expired(_))));
}

#[test]
fn a_call_that_ended_in_a_gap_is_not_given_the_next_ones_signals() {
    let mut log = Log::new();
    log.add(&arrival(1));
    (log.sequence, log.seconds) = (5, 20);
    log.add(&clearing(2));
    assert_eq!(log.words(1, 1, Some([10, 12])).unwrap(), "IAM takes gap:");
}

#[test]
fn the_oldest_segments_give_way_to_the_size_the_age_and_the_records() {
    let (mut log, filler) = (Log::new(), [0; 60_000]);
    let settings = HistorySettings { size: 1 << 20, ..HistorySettings::default() };
    log.store.tend(settings).unwrap();
    for _ in 0..40 {
        log.add(&[isup(Sent, &filler)]);
        assert!(log.files().iter().map(|it| it.metadata().unwrap().len()).sum::<u64>() <= 1 << 20);
    }
    let files = log.files();
    assert!(files.len() == 8 && files[7].to_str().unwrap().contains("00000020-"), "{files:?}");

    let yesterday = SystemTime::now() - Duration::from_hours(25);
    fs::File::open(&files[0]).unwrap().set_modified(yesterday).unwrap();
    let settings = HistorySettings { retention: Duration::from_hours(24), ..settings };
    log.store.tend(settings).unwrap();
    assert_eq!(log.files(), files[1..]);

    log.store.shortage = |_| Ok(200_000);
    log.store.tend(settings).unwrap();
    assert_eq!(log.files(), files[3..]);
    log.store.shortage = |_| Ok(1 << 30);
    assert!(log.store.tend(settings).is_err() && log.try_add(&arrival(1)).is_err());
    assert!(log.files().is_empty());
    log.store.shortage = |_| Ok(0);
    log.add(&arrival(2));
    assert_eq!(log.words(1, 2, None).unwrap(), "IAM takes the");
}

#[test]
fn a_segment_of_version_1_still_reads() {
    let step = |step| Entry::Step(7, step);
    let entries = [
        isup(Received, IAM),
        Entry::R2(WEST, Sent, "idle (1001)"),
        Entry::Note(WEST, Here, "busy tone"),
        Entry::Reach(1000, false),
        Entry::Span(3, true),
        step(Step::Took(WEST)),
        step(Step::Left(WEST)),
        step(Step::Dialogue(9)),
        step(Step::Row {
            prefix: "24".parse().unwrap(),
            label: Some("city"),
            routes: vec!["east"],
        }),
        step(Step::Overflow("east", 34)),
        step(Step::Expired("t9")),
        step(Step::Released(19)),
        step(Step::Resumed(1000)),
        step(Step::Ended),
        step(Step::Listed),
        Entry::Closed,
    ];
    let octets = hex::decode(include_str!("version-1.hex").replace('\n', "")).unwrap();
    let (stored, mut blocks) = format::read(&octets).unwrap();
    let (head, read) = blocks.next().unwrap();
    assert_eq!(stored, legend());
    assert_eq!(head, Head { sequence: 0, clock: 10_000_000, time_of_day: 10_000_000 });
    assert_eq!(read.map(|(_, entry)| entry).collect::<Vec<_>>(), entries);
}
