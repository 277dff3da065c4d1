//! The file that says which calls have been exported, so that the next export has only the others.
//!
//! It lists the calls themselves, not a time: they end in any order, and a record can be written
//! late. A run is known by its start, which a restore or another machine does not change.
//!
//! ```text
//! enlace cursor 1
//! route salto
//! run 1798134591196 1-1207 1209-5000
//! cut-short 1798134591196 1208-1208
//! ```
//!
//! A call that was cut short is listed apart, as the other machine of a pair may yet give its release.

use std::{
    collections::BTreeMap,
    fs::{self, File},
    io::{self, Write},
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use anyhow::{Context, bail, ensure};

use super::{StoreError, reader::Reader, rows::CALL_BITS, serials::Serials};

const HEADING: &str = "enlace cursor 1";
const LAST_ID: i64 = (1 << CALL_BITS) - 1;

#[derive(Debug)]
pub(crate) struct ExportCursor {
    path: PathBuf,
    /// Locked, and put in the file's place once the export is done.
    next: File,
    route: Option<String>,
    released: Exported,
    cut_short: Exported,
}

/// The ids of each run.
#[derive(Debug, Default)]
struct Exported(BTreeMap<i64, Serials>);

fn next_path(path: &Path) -> PathBuf {
    path.with_added_extension("new")
}

impl ExportCursor {
    /// Reads the file, or begins one. It is for exports of this route alone, or of all.
    pub(crate) fn open(path: &Path, route: Option<&str>) -> anyhow::Result<Self> {
        let name = path.display();
        let next = File::options().write(true).create(true).truncate(false).open(next_path(path));
        let next = next.with_context(|| format!("cannot write beside {name}"))?;
        let is_in_place = || -> io::Result<bool> {
            Ok(next.metadata()?.ino() == next_path(path).metadata()?.ino())
        };
        ensure!(
            next.try_lock().is_ok() && is_in_place().unwrap_or(false),
            "another export is using {name}"
        );
        let route = route.map(str::to_lowercase);
        let (released, cut_short) = Default::default();
        let mut cursor = Self { path: path.into(), next, route, released, cut_short };
        match fs::read_to_string(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            text => cursor.read(&text.with_context(|| format!("cannot read {name}"))?)?,
        }
        Ok(cursor)
    }

    fn read(&mut self, text: &str) -> anyhow::Result<()> {
        let (name, mut lines) = (self.path.display(), (1..).zip(text.lines()).peekable());
        ensure!(
            lines.next() == Some((1, HEADING)) && text.ends_with('\n'),
            "{name} is no cursor of this release; name a file that does not exist, to export every call"
        );
        let route = lines.next_if(|(_, line)| line.starts_with("route ")).map(|it| &it.1[6..]);
        if route != self.route.as_deref() {
            let made_for = route.map_or("all routes".into(), |route| format!("route `{route}`"));
            bail!("{name} is the cursor of {made_for}; another export needs its own");
        }
        for (number, line) in lines {
            let damaged = || format!("{name}:{number} is damaged");
            let (list, run) = match line.split_once(' ') {
                Some(("run", run)) => (&mut self.released, run),
                Some(("cut-short", run)) => (&mut self.cut_short, run),
                _ => bail!(damaged()),
            };
            list.0.extend([read_run(run).with_context(damaged)?]);
        }
        Ok(())
    }

    /// The calls of this database that have ended and have not been exported. They count as exported
    /// once the cursor is [saved](Self::save).
    pub(super) fn take_new(&mut self, state_dir: &Path) -> Result<Serials, StoreError> {
        let Some(mut reader) = Reader::open(state_dir)? else { return Ok(Serials::default()) };
        let ([released, cut_short], starts) = reader.read(|connection| {
            let transaction = connection.unchecked_transaction()?;
            let mut runs = transaction.prepare("SELECT run, started_at FROM runs")?;
            let starts = runs.query_map([], |row| row.try_into())?.collect::<Result<_, _>>()?;
            let mut ended = transaction.prepare(
                "SELECT serial, released_at IS NULL FROM calls WHERE serial BETWEEN ? AND ?
                 AND (released_at IS NOT NULL OR cut_short) ORDER BY serial",
            )?;
            let [mut released, mut cut_short] = [Serials::default(), Serials::default()];
            for range in self.released.serials(&starts).complement().ranges() {
                for call in ended.query_map(range.into_inner(), |row| row.try_into())? {
                    let (serial, is_cut_short): (i64, bool) = call?;
                    if is_cut_short { &mut cut_short } else { &mut released }.push(serial);
                }
            }
            Ok::<_, rusqlite::Error>(([released, cut_short], starts))
        })?;
        let cut_short = cut_short.intersection(&self.cut_short.serials(&starts).complement());
        self.released.add(&released, &starts);
        self.cut_short.add(&cut_short, &starts);
        Ok(released.ranges().chain(cut_short.ranges()).collect())
    }

    /// Call it once the export is safely written.
    pub(crate) fn save(mut self) -> anyhow::Result<()> {
        let mut text = format!("{HEADING}\n");
        text.extend(self.route.iter().map(|route| format!("route {route}\n")));
        for (kind, Exported(runs)) in [("run", &self.released), ("cut-short", &self.cut_short)] {
            for (start, ids) in runs {
                let ids: String =
                    ids.ranges().map(|it| format!(" {}-{}", it.start(), it.end())).collect();
                text += &format!("{kind} {start}{ids}\n");
            }
        }
        let written = (self.next.set_len(0))
            .and_then(|()| self.next.write_all(text.as_bytes()))
            .and_then(|()| self.next.sync_all())
            .and_then(|()| fs::rename(next_path(&self.path), &self.path))
            .and_then(|()| File::open(self.path.canonicalize()?.with_file_name(""))?.sync_all());
        written.with_context(|| {
            format!(
                "cannot write {}, so the next export will have these calls again",
                self.path.display()
            )
        })
    }
}

impl Exported {
    /// As a database whose runs have these starts numbers them.
    fn serials(&self, starts: &BTreeMap<i64, i64>) -> Serials {
        let unlisted = self.0.keys().filter(|&&start| start < 0).map(|start| -start);
        let of_run = |run: i64| {
            let ids = self.0.get(&start_of(run, starts)).into_iter().flat_map(Serials::ranges);
            ids.map(move |ids| (run << CALL_BITS | ids.start())..=(run << CALL_BITS | ids.end()))
        };
        starts.keys().copied().chain(unlisted).flat_map(of_run).collect()
    }

    fn add(&mut self, new: &Serials, starts: &BTreeMap<i64, i64>) {
        let mut by_run = BTreeMap::<_, Vec<_>>::new();
        for range in new.ranges() {
            let ids = (range.start() & LAST_ID)..=(range.end() & LAST_ID);
            by_run.entry(start_of(range.start() >> CALL_BITS, starts)).or_default().push(ids);
        }
        for (start, ids) in by_run {
            let exported = self.0.entry(start).or_default();
            *exported = exported.ranges().chain(ids).collect();
        }
    }
}

/// Rows that were copied in without their run are known by its number, made negative.
fn start_of(run: i64, starts: &BTreeMap<i64, i64>) -> i64 {
    starts.get(&run).copied().unwrap_or(-run)
}

fn read_run(line: &str) -> Option<(i64, Serials)> {
    let mut words = line.split(' ');
    let start = words.next()?.parse().ok().filter(|&start| start > -(1 << (63 - CALL_BITS)))?;
    let id = |text: &str| text.parse().ok().filter(|id| (0..=LAST_ID).contains(id));
    let range = |word: &str| word.split_once('-').and_then(|(one, two)| Some(id(one)?..=id(two)?));
    Some((start, words.map(range).collect::<Option<_>>()?))
}
