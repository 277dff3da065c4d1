//! The file under crashes, damage and tampering.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    os::unix::fs::{FileExt, PermissionsExt},
    path::PathBuf,
    time::Duration,
};

use enlace_common::{Cic, PointCode, Time};
use enlace_exchange::{
    CallId, CallRecord, CircuitName, Config, Output,
    checkpoint::{Ending, SavedCall},
};
use enlace_runtime::{Observation, Observer, now};
use jiff::Timestamp;
use tempfile::TempDir;

use super::{
    Checkpoints, FILE, Inheritance, awaits_start,
    format::{self, ENTRIES_AT, Stamp},
    image::{Image, Memory},
};
use crate::records::{Queue, Writer};

const RUN: Timestamp = Timestamp::constant(1_800_000_000, 0);
const BOOT: [u8; 16] = [7; 16];

/// A call whose octets are all `state`, after the heading.
fn call(id: u64, state: u8, length: usize) -> SavedCall {
    let octets = [&[1, 0][..], &id.to_le_bytes(), &vec![state; length]].concat();
    SavedCall::from_octets(&octets).unwrap()
}

fn ended(id: u64) -> SavedCall {
    SavedCall::from_octets(&[&[1, 1][..], &id.to_le_bytes(), &[0xEE]].concat()).unwrap()
}

fn at(seconds: u64) -> Time {
    Time::ZERO + Duration::from_secs(seconds)
}

fn stamp(seconds: u64) -> Stamp {
    let resume_within = Duration::from_mins(2);
    Stamp { boot: BOOT, last_alive: at(seconds), time_of_day: RUN, resume_within, salt: 0x5A17 }
}

/// The state of each call, by its id.
fn states(inheritance: &Inheritance) -> BTreeMap<u64, u8> {
    inheritance.calls().iter().map(|call| (call.id().0, call.octets()[10])).collect()
}

fn inherit(file: &[u8]) -> Inheritance {
    Inheritance::of(format::read(file).unwrap(), BOOT, at(1000))
}

/// Memory that notes each state in which a crash could leave it.
struct Film {
    octets: Vec<u8>,
    frames: Vec<Vec<u8>>,
}

impl Memory for Film {
    fn len(&self) -> usize {
        self.octets.len()
    }

    fn copy(&mut self, at: usize, octets: &[u8]) {
        for (place, &octet) in (at..).zip(octets) {
            self.octets[place] = octet;
            self.frames.push(self.octets.clone());
        }
    }

    fn store(&mut self, at: usize, word: u64) {
        self.octets[at..at + 8].copy_from_slice(&word.to_le_bytes());
        self.frames.push(self.octets.clone());
    }

    fn load(&self, at: usize) -> u64 {
        u64::from_le_bytes(*self.octets[at..].first_chunk().unwrap())
    }
}

fn image(size: usize) -> Image<Film> {
    let mut image = Image::new(Film { octets: vec![0; size], frames: Vec::new() }, &stamp(0));
    image.memory.frames.clear();
    image
}

#[test]
fn a_crash_at_any_instruction_leaves_each_call_as_it_was_or_as_it_was_becoming() {
    let (mut image, mut random) = (image(8192), fastrand::Rng::with_seed(1));
    let (mut extents, mut before) = (BTreeMap::new(), BTreeMap::new());
    for step in 1..=60 {
        let (id, mut after) = (random.u64(1..=4), before.clone());
        let old = extents.remove(&id);
        if random.u8(..5) == 0 {
            after.remove(&id);
            image.count(after.len());
            old.into_iter().for_each(|old| image.remove(old));
        } else {
            after.insert(id, step);
            let call = call(id, step, random.choice([1, 34, 35, 150, 600]).unwrap());
            extents.insert(id, image.replace(old, RUN, call.octets()).unwrap());
            image.count(after.len());
        }
        image.stamp(&stamp(step.into()));
        for frame in image.memory.frames.drain(..) {
            let found = inherit(&frame);
            assert!([&before, &after].contains(&&states(&found)), "step {step}");
            assert_eq!(found.recovery.alarm(), None);
            assert!(format::read(&frame).unwrap().stamp.last_alive >= at(u64::from(step) - 1));
        }
        assert_eq!(states(&inherit(&image.memory.octets)), after);
        before = after;
    }
}

#[test]
fn damage_to_any_octet_costs_one_call_at_most_and_never_brings_back_an_earlier_state() {
    let (mut image, mut extents) = (image(1024), [None, None, None]);
    for state in 1..=3 {
        for (id, extent) in (1..).zip(&mut extents) {
            *extent = image.replace(extent.take(), RUN, call(id, state, 60).octets());
        }
    }
    image.count(3);
    let mut losses = 0;
    for place in format::HEADING.len()..1024 {
        for change in [0x01, 0xFF] {
            let mut file = image.memory.octets.clone();
            file[place] ^= change;
            let found = inherit(&file);
            assert!(states(&found).values().all(|&state| state == 3), "octet {place}");
            assert!(found.recovery.lost <= 1 && states(&found).len() + found.recovery.lost == 3);
            losses += found.recovery.lost;
        }
    }
    assert_eq!(losses, 2 * 3 * (format::ENTRY_HEAD + 70));
}

#[test]
fn a_call_that_finds_no_room_is_lost_rather_than_left_as_it_was() {
    let mut image = image(ENTRIES_AT + 128);
    let old = image.replace(None, RUN, call(1, 1, 20).octets());
    image.count(1);
    assert!(image.replace(old, RUN, call(1, 2, 200).octets()).is_none());
    let found = inherit(&image.memory.octets);
    assert_eq!((states(&found).len(), found.recovery.lost), (0, 1));
}

/// It has calls 1 and 2 in progress, from two runs; call 3, which has ended; and an entry that was
/// replaced.
const VERSION_1: &[u8] = include_bytes!("../../../../tests/released/checkpoint-1");

#[test]
fn a_file_of_version_1_still_reads() {
    let found = inherit(VERSION_1);
    assert_eq!(states(&found), [(1, 0x11), (2, 0x22), (3, 0xEE)].into());
    let runs = [1, 2].map(|id| found.origins[&CallId(id)].as_second());
    let (resumption, _) = found.resumption.unwrap();
    assert_eq!((runs, found.recovery.alarm()), ([1_800_000_000, 1_800_000_060], None));
    assert_eq!((resumption.last_alive, resumption.outage), (at(990), Duration::from_secs(10)));
    assert_eq!(resumption.ending, Ending::Crash);
}

#[test]
fn after_a_boot_only_the_records_of_ended_calls_are_trusted() {
    for (boot, now) in [([8; 16], at(1000)), (BOOT, at(5))] {
        let found = Inheritance::of(format::read(VERSION_1).unwrap(), boot, now);
        assert_eq!(states(&found), [(3, 0xEE)].into());
        let alarm = found.recovery.alarm().unwrap();
        assert_eq!(alarm, "2 calls are lost, each as the machine has been restarted");
    }
}

#[test]
fn a_file_that_cannot_be_used_is_an_alarm_that_says_why() {
    let folder = tempfile::tempdir().unwrap();
    let alarm = || Inheritance::read(folder.path()).recovery.alarm();
    assert_eq!(alarm(), None);
    for (text, reason) in [
        ("enlace checkpoint 2\n", "it is `enlace checkpoint 2`"),
        ("enlace checkpoint 1\n", "damaged"),
        ("", "damaged"),
    ] {
        fs::write(folder.path().join(FILE), text).unwrap();
        assert!(alarm().unwrap().contains(reason), "{text}");
    }
    fs::remove_file(folder.path().join(FILE)).unwrap();
    fs::create_dir(folder.path().join(FILE)).unwrap();
    assert!(alarm().unwrap().contains("not a plain file"));
}

/// The real file, with the test in the place of the signalling task.
struct Rig {
    folder: TempDir,
    config: Config,
    records: Queue,
    checkpoints: Checkpoints,
    scribe: Box<dyn Observer>,
}

impl Rig {
    fn live() -> Self {
        let mut rig = Self::starting(tempfile::tempdir().unwrap());
        rig.flush();
        rig
    }

    fn starting(folder: TempDir) -> Self {
        let mut config = Config::new(PointCode::masked(1));
        config.resume_within = Duration::from_mins(2);
        let inheritance = Inheritance::read(folder.path());
        let records = Queue::inheriting(inheritance.origins.clone());
        let run = (records.clone(), Timestamp::now());
        let (checkpoints, scribe) = Checkpoints::open(folder.path(), &config, &inheritance, run);
        Self { folder, config, records, checkpoints, scribe: Box::new(scribe) }
    }

    fn kill(self) -> TempDir {
        self.folder
    }

    fn save(&mut self, call: SavedCall) {
        self.scribe.observe(now(), Observation::Output(&Output::Saved(call)));
    }

    fn flush(&mut self) {
        self.scribe.flush(now());
    }

    fn tend(&self) -> Option<String> {
        self.checkpoints.tend(&self.config)
    }

    fn path(&self) -> PathBuf {
        self.folder.path().join(FILE)
    }

    fn on_disk(&self) -> BTreeMap<u64, u8> {
        states(&Inheritance::read(self.folder.path()))
    }
}

#[test]
fn the_old_file_stands_until_the_start_has_succeeded_and_each_call_keeps_its_run() {
    let mut rig = Rig::live();
    [call(1, 1, 99), call(2, 1, 99), ended(3)].into_iter().for_each(|call| rig.save(call));
    assert_eq!(fs::metadata(rig.path()).unwrap().permissions().mode() & 0o137, 0);
    let (before, origins) =
        (fs::read(rig.path()).unwrap(), Inheritance::read(rig.folder.path()).origins);
    let mut failed = Rig::starting(rig.kill());
    failed.save(call(1, 2, 99));
    let mut rig = Rig::starting(failed.kill());
    rig.save(call(1, 3, 99));
    assert!(fs::read(rig.path()).unwrap() == before && awaits_start(rig.folder.path()));
    rig.flush();
    assert_eq!(rig.on_disk(), [(1, 3)].into());
    assert_eq!(Inheritance::read(rig.folder.path()).origins[&CallId(1)], origins[&CallId(1)]);
    rig.checkpoints.discard();
    assert_eq!((rig.tend(), fs::read_dir(rig.folder.path()).unwrap().count()), (None, 0));
}

#[test]
fn an_ended_call_is_kept_until_its_record_is_on_disk() {
    let mut rig = Rig::live();
    let circuit = CircuitName { route: "a".into(), cic: Cic::masked(1) };
    let mut record = CallRecord::new(CallId(1), circuit, RUN);
    record.released_at = Some(RUN);
    rig.save(call(1, 1, 99));
    rig.save(ended(1));
    rig.records.observe(now(), Observation::Output(&Output::Record(record.into())));
    (0..2).for_each(|_| rig.flush());
    assert_eq!(rig.on_disk(), [(1, 0xEE)].into());
    drop(Writer::open(rig.folder.path(), rig.records.clone()).unwrap().start());
    rig.flush();
    assert_eq!((rig.on_disk().len(), Inheritance::read(rig.folder.path()).recovery.lost), (0, 0));
}

#[test]
fn a_file_that_is_tampered_with_offers_no_earlier_state_and_is_written_afresh() {
    /// It is given an earlier copy of the file.
    type Tampering = dyn Fn(&Rig, &[u8]);
    fn open(rig: &Rig) -> File {
        File::options().write(true).open(rig.path()).unwrap()
    }
    let acts: [&Tampering; 6] = [
        &|rig, _| open(rig).set_len(0).unwrap(),
        &|rig, _| open(rig).set_len(4096).unwrap(),
        &|rig, _| fs::remove_file(rig.path()).unwrap(),
        &|rig, old| fs::write(rig.path(), old).unwrap(),
        &|rig, old| open(rig).write_all_at(old, 0).unwrap(),
        &|rig, _| open(rig).write_all_at(b"junk", 0).unwrap(),
    ];
    for (which, tamper) in acts.into_iter().enumerate() {
        let mut rig = Rig::live();
        (1..=40).for_each(|id| rig.save(call(id, 1, 200)));
        let old = fs::read(rig.path()).unwrap();
        rig.flush();
        tamper(&rig, &old);
        rig.save(call(1, 2, 200));
        assert_ne!(rig.on_disk().get(&1), Some(&1), "act {which}");
        assert_eq!(rig.tend(), None);
        assert_eq!((rig.on_disk().len(), rig.on_disk()[&1]), (40, 2), "act {which}");
    }
}

#[test]
fn the_file_grows_and_takes_the_calls_that_found_no_room() {
    let mut rig = Rig::live();
    (1..=300).for_each(|id| rig.save(call(id, 1, 16_000)));
    let found = Inheritance::read(rig.folder.path());
    assert_eq!((states(&found).len(), found.recovery.lost), (255, 45));
    assert_eq!((rig.tend(), rig.on_disk().len()), (None, 300));
    rig.save(call(1, 2, 70_000));
    assert_eq!(rig.tend().unwrap(), "checkpoint has no room for 1 call");
    assert_eq!(rig.on_disk().get(&1), None);
}

#[test]
fn a_file_that_cannot_be_made_is_a_fault_until_it_can() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join(FILE)).unwrap();
    let mut rig = Rig::starting(folder);
    rig.flush();
    rig.save(call(1, 1, 99));
    assert!(rig.tend().unwrap().contains("cannot write"));
    fs::remove_dir(rig.path()).unwrap();
    assert_eq!((rig.tend(), rig.on_disk()), (None, [(1, 1)].into()));
}

#[test]
fn when_saving_is_turned_off_what_was_saved_goes() {
    let mut rig = Rig::live();
    rig.save(call(1, 1, 99));
    rig.checkpoints.set_resume_within(Duration::ZERO);
    assert!(rig.on_disk().is_empty() && !awaits_start(rig.folder.path()));
}
