//! The circuits that an engineer has blocked, kept in a file so that they outlast a restart.
//!
//! ```text
//! enlace blocks 1
//! salto/1-15,17
//! ```

mod reasons;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
    sync::{Arc, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::Context;
use enlace_common::{BlockKind, Cic};
use enlace_exchange::{Command, Exchange, Input, Machine, Output, Reply, Selection};
use enlace_mappings::Order;
use tokio::sync::{Mutex, Notify};
use tracing::{info, warn};

use self::reasons::Reasons;
use super::{
    Gateway,
    place::{Cics, Place},
};
use crate::config::decode;

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::service::blocks";

const FILE: &str = "blocks";
/// The first line, which has the version of the format.
const HEADING: &str = "enlace blocks 1";
const UNSAVED: &str = "blocks-unsaved";
const RETRY: Duration = Duration::from_secs(1);

/// Why a file of the state directory could not be taken.
#[derive(Debug)]
pub(crate) enum RestoreError {
    Unreadable(PathBuf, io::Error),
    Malformed { path: PathBuf, line: usize, problem: String },
}

#[derive(Debug)]
pub(crate) struct Blocks {
    path: PathBuf,
    /// What the file holds, and that of the reasons. It is locked from the look at the exchange to the end of the write, so
    /// that an older state cannot replace a newer.
    saved: Arc<Mutex<[String; 2]>>,
    changed: Notify,
    reasons: std::sync::Mutex<Reasons>,
}

impl Blocks {
    /// Blocks the circuits in the file again, in an exchange that has yet to start.
    pub(crate) fn restore(state_dir: &Path, exchange: &mut Exchange) -> Result<Self, RestoreError> {
        let path = state_dir.join(FILE);
        let octets = match fs::read(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => format!("{HEADING}\n").into(),
            read => read.map_err(|error| RestoreError::Unreadable(path.clone(), error))?,
        };
        let wrong = |(line, problem)| RestoreError::Malformed { path: path.clone(), line, problem };
        let text =
            decode(&octets).map_err(|error| wrong((error.line, error.to_string())))?.into_owned();
        let places = parse(&text).map_err(wrong)?;
        places.into_iter().for_each(|(route, cics)| block(exchange, &route, cics));
        let (mut reasons, of_reasons) = Reasons::read(state_dir);
        let saved = Arc::new(Mutex::new([text, of_reasons]));
        reasons.keep_for(&blocked(exchange));
        Ok(Self { path, saved, changed: Notify::new(), reasons: reasons.into() })
    }

    /// Takes note of an order. One that gives no reason leaves an earlier one.
    pub(crate) fn blocked(&self, route: &Arc<str>, cics: &Cics, reason: Option<&str>) {
        reason.inspect(|reason| self.reasons().give(route, cics, reason));
        self.may_have_changed();
    }

    pub(crate) fn unblocked(&self, route: &str, cics: &Cics) {
        self.reasons().withdraw(route, cics);
        self.may_have_changed();
    }

    pub(crate) fn reason(&self, route: &str, cic: Cic) -> Option<Arc<str>> {
        self.reasons().of(route, cic)
    }

    fn reasons(&self) -> MutexGuard<'_, Reasons> {
        self.reasons.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Has the file brought up to date soon.
    pub(crate) fn may_have_changed(&self) {
        self.changed.notify_one();
    }
}

/// Fails with the number of a line, and what is wrong with it.
fn parse(text: &str) -> Result<Vec<(String, Cics)>, (usize, String)> {
    let lines = text.lines().map(|line| line.split('#').next().unwrap_or(line).trim());
    let mut lines = lines.zip(1..).filter(|(line, _)| !line.is_empty());
    let (heading, number) = lines.next().unwrap_or(("", 1));
    if !heading.to_lowercase().split_whitespace().eq(HEADING.split(' ')) {
        return Err((number, format!("expected `{HEADING}`")));
    }
    let place = |(line, number): (&str, usize)| match line.parse() {
        Ok(Place { route, cics: Some(cics) }) => Ok((route, cics)),
        _ => Err((number, "expected a route and its circuits, as in salto/1-15,17".into())),
    };
    lines.map(place).collect()
}

/// Blocks circuits of a route, and logs which. The far end is told only once they have had their
/// first reset.
fn block(exchange: &mut Exchange, route: &str, Cics(cics): Cics) {
    let now = enlace_runtime::now();
    let mut routes = exchange.routes(now).map(|it| it.name);
    let known = routes.find(|name| name.to_lowercase() == route.to_lowercase());
    drop(routes);
    let route = known.unwrap_or(route.into());
    let equipped: BTreeSet<_> =
        exchange.circuits().filter(|it| it.name.route == route).map(|it| it.name.cic).collect();
    let (kept, gone): (Vec<_>, _) = cics.into_iter().partition(|cic| equipped.contains(cic));
    let selection = Selection { route: route.clone(), cics: Some(kept.clone()) };
    let order = Order::Block(BlockKind::Maintenance);
    // No link or span is open yet, so the outputs have nowhere to go.
    let mut outputs = Vec::new();
    exchange.handle(now, Input::Command(Command::Order(selection, order)), &mut outputs);
    if let Some(Output::Reply(Ok(Reply::Ordered(1..)))) = outputs.last() {
        info!(target: LOG_TARGET, route = &*route, "{route}/{} stays blocked", Cics(kept));
    }
    if !gone.is_empty() {
        warn!(target: LOG_TARGET, route = &*route, "{route}/{} was blocked, and is no longer configured", Cics(gone));
    }
}

fn blocked(exchange: &Exchange) -> BTreeMap<Arc<str>, Vec<Cic>> {
    let mut routes = BTreeMap::<_, Vec<_>>::new();
    for circuit in exchange.circuits().filter(|circuit| circuit.blocked_by_order) {
        routes.entry(circuit.name.route).or_default().push(circuit.name.cic);
    }
    routes
}

/// After a crash the file holds all of the old text, or all of the new.
pub(super) fn replace(path: &Path, text: &str) -> io::Result<()> {
    let draft = path.with_extension("new");
    let mut file = File::create(&draft)?;
    file.write_all(text.as_bytes())?;
    file.sync_all()?;
    fs::rename(draft, path)?;
    path.parent().map_or(Ok(()), |folder| File::open(folder)?.sync_all())
}

impl Gateway {
    /// Returns once the blocks that stand are on the disk.
    pub(crate) async fn save_blocks(&self) -> anyhow::Result<()> {
        let mut saved = self.blocks.saved.clone().lock_owned().await;
        let routes = self.node.call(|node| blocked(node.exchange())).await?;
        let reasons = self.blocks.reasons().text(&routes);
        let lines = routes.into_iter().map(|(route, cics)| format!("{route}/{}\n", Cics(cics)));
        let texts = [format!("{HEADING}\n") + &lines.collect::<String>(), reasons];
        let paths = [FILE, reasons::FILE].map(|name| self.blocks.path.with_file_name(name));
        let write = move || {
            for ((saved, text), path) in saved.iter_mut().zip(texts).zip(paths) {
                if *saved != text {
                    replace(&path, &text)
                        .with_context(|| format!("cannot write {}", path.display()))?;
                    *saved = text;
                }
            }
            Ok(())
        };
        tokio::task::spawn_blocking(write).await?
    }
}

/// Saves the blocks after each change, and again and again while that fails.
pub(crate) async fn keep(gateway: Arc<Gateway>) -> Result<(), enlace_runtime::Stopped> {
    loop {
        let fault = gateway.save_blocks().await.err().map(|error| format!("{error:#}"));
        gateway.set_alarm(FILE, UNSAVED, fault.clone()).await?;
        match fault {
            None => gateway.blocks.changed.notified().await,
            Some(_) => tokio::time::sleep(RETRY).await,
        }
    }
}
