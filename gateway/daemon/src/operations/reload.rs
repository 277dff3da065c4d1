//! Taking the configuration's files again, or returning to the configuration before.

use std::{fmt, sync::Arc};

use anyhow::{Context, bail};
use enlace_exchange::{Command, Prepared};
use enlace_runtime::{Equipment, Stopped};
use serde::Serialize;
use tokio::task::spawn_blocking;
use tracing::{error, info, warn};

use super::{
    Gateway, Node, Phase,
    changes::{Change, Plan},
    generations::Generations,
    memory, transition,
};
use crate::{
    config::{ConfigError, Configuration},
    logbook,
    text::count,
};

/// The name by which a `--log` filter selects the lines of this file.
const LOG_TARGET: &str = "enlace::service::reload";

/// Where the next configuration comes from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Origin {
    Files,
    /// The one before the last reload that changed something.
    Previous,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Reload {
    pub(crate) origin: Origin,
    /// Only tell what would change.
    pub(crate) dry_run: bool,
}

impl Reload {
    pub(crate) const PLAIN: Self = Self { origin: Origin::Files, dry_run: false };
}

impl fmt::Display for Reload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let undo = if self.origin == Origin::Previous { " --undo" } else { "" };
        write!(f, "reload{undo}{}", if self.dry_run { " --dry-run" } else { "" })
    }
}

#[derive(Debug, Serialize)]
pub(crate) struct Reloaded {
    file: String,
    origin: Origin,
    dry_run: bool,
    /// Circuits that were removed or changed, and go as they become idle.
    draining: usize,
    /// Sections that have changed, and are read only at a start.
    needs_restart: Vec<&'static str>,
    warnings: Vec<String>,
    /// Emergency rows that go, and the loss of most of the dial plan.
    losses: Vec<String>,
    changes: Vec<Change>,
    /// There were rows in the dial plan, and now there is none.
    dial_plan_lost: bool,
    /// After an undo, the files that are not as they were when it was read.
    files_differ: Vec<String>,
}

impl Reloaded {
    fn headline(&self) -> String {
        let file = &self.file;
        let mut clauses = vec![match (self.origin, self.dry_run) {
            (Origin::Files, false) => format!("{file} is reloaded"),
            (Origin::Files, true) => format!("{file} is valid, and is not reloaded (dry run)"),
            (Origin::Previous, false) => "the last reload is undone".into(),
            (Origin::Previous, true) => "the last reload is not undone (dry run)".into(),
        }];
        if self.changes.is_empty() && self.needs_restart.is_empty() {
            clauses.push("nothing has changed".into());
        }
        if self.draining > 0 {
            clauses.push(format!("draining {}", count(self.draining, "circuit")));
        }
        let waiting = self.needs_restart.iter();
        clauses.extend(waiting.map(|section| {
            format!("[{section}] changes at the next start, as with `enlace restart`")
        }));
        if !self.warnings.is_empty() && self.origin == Origin::Files {
            let warnings = count(self.warnings.len(), "warning");
            clauses.push(format!("{warnings}, which `enlace check` shows"));
        }
        if !self.files_differ.is_empty() {
            let files = self.files_differ.join(", ");
            clauses.push(format!(
                "the files now differ from what is running ({files}), and a restart or a reload will read them"
            ));
        }
        clauses.join("; ")
    }

    fn loss(&self) -> Option<&'static str> {
        self.dial_plan_lost.then_some(match (self.origin, self.dry_run) {
            (_, true) => "the dial plan would have no rows left",
            (Origin::Files, _) => {
                "the dial plan has no rows left; `reload --undo` brings them back"
            }
            (Origin::Previous, _) => "the dial plan has no rows left",
        })
    }

    fn log(&self, entry: &logbook::Order) {
        let dry_run = if self.dry_run { " (dry run)" } else { "" };
        self.losses.iter().for_each(|loss| entry.warn(format!("{loss}{dry_run}")));
        entry.report(self.headline());
        if !self.dry_run {
            self.changes.iter().for_each(|change| entry.report(change.summary()));
            self.loss().inspect(|loss| entry.warn(loss));
        }
    }
}

impl fmt::Display for Reloaded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.losses.iter().try_for_each(|loss| writeln!(f, "warning: {loss}"))?;
        writeln!(f, "{}", self.headline())?;
        self.changes.iter().try_for_each(|change| change.fmt(f))?;
        self.loss().map_or(Ok(()), |loss| writeln!(f, "warning: {loss}"))
    }
}

impl Gateway {
    /// Takes all of a configuration or none of it, and logs which.
    pub(crate) async fn reload(
        self: &Arc<Self>,
        order: Reload,
        who: String,
    ) -> anyhow::Result<Reloaded> {
        let gateway = self.clone();
        // A task of its own, so that it is finished even if its caller hangs up.
        let task = tokio::spawn(async move {
            let entry = gateway.logbook.order(&who, order);
            let refusal = |error: &anyhow::Error| {
                entry.refuse(format!(
                    "reload is refused, and the old configuration stands: {error}"
                ));
            };
            gateway.ensure_no_restart().inspect_err(refusal)?;
            let mut generations = gateway.changing.lock().await;
            // With this copy, the tables that go out of use are freed on a thread that can wait.
            let before = generations.clone();
            let outcome = gateway.take(order, &mut generations).await;
            spawn_blocking(move || {
                drop(before);
                memory::release_unused();
            })
            .await?;
            outcome.inspect(|reloaded| reloaded.log(&entry)).inspect_err(refusal)
        });
        task.await?
    }

    async fn take(&self, order: Reload, generations: &mut Generations) -> anyhow::Result<Reloaded> {
        let (Reload { origin, dry_run }, known) = (order, generations.clone());
        let prepare = move || -> anyhow::Result<_> {
            let (next, needs_restart) = match origin {
                Origin::Files => known.read()?,
                Origin::Previous => {
                    let none = "there is no reload to undo: none has changed anything since the start or the last undo";
                    (known.previous.context(none)?, Vec::new())
                }
            };
            let (old, new) = (&known.running.configuration, &next.configuration);
            check_identity(old, new)?;
            let undone = origin == Origin::Previous && !dry_run;
            let losses = known.running.plan.losses_to(&next.plan).into_iter();
            let reloaded = Reloaded {
                file: old.path.display().to_string(),
                origin,
                dry_run,
                draining: 0,
                needs_restart,
                warnings: new.warnings.iter().map(ToString::to_string).collect(),
                losses: losses.map(|loss| format!("this reload {loss}")).collect(),
                changes: known.running.changes_to(&next),
                dial_plan_lost: known.running.plan.len() > 0 && next.plan.len() == 0,
                files_differ: if undone { changed_files(new) } else { Vec::new() },
            };
            Ok((next, reloaded))
        };
        let (next, mut reloaded) = spawn_blocking(prepare).await??;
        if *self.phase.borrow() == Phase::Stopping {
            bail!("the gateway is stopping");
        }
        let (new, tables) = (next.configuration.clone(), next.tables.clone());
        let (equipment, tunings) = (new.plant.clone(), new.tunings.clone());
        if dry_run {
            self.node.call(move |node| check_spans(node, &equipment)).await??;
            return Ok(reloaded);
        }
        let (checkpoints, resume_within) = (self.checkpoints.clone(), new.exchange.resume_within);
        let change = move |node: &mut Node| {
            apply(node, &equipment, tables).inspect(|_| {
                node.tune(tunings);
                checkpoints.set_resume_within(resume_within);
            })
        };
        reloaded.draining = self.node.call(change).await??;
        self.shift_phase(Phase::Running, Phase::Draining);
        self.records.configure(new.records);
        log_warnings(&new);
        let old = std::mem::replace(&mut generations.running, next);
        match origin {
            Origin::Previous => generations.previous = None,
            Origin::Files => {
                generations.latest = new.clone();
                if !reloaded.changes.is_empty() {
                    generations.previous = Some(old);
                }
            }
        }
        self.configuration.send_replace(new);
        self.trim_equipment().await?;
        Ok(reloaded)
    }

    /// The running dial plan, unless it is being changed.
    pub(crate) fn plan(&self) -> Option<Arc<Plan>> {
        Some(self.changing.try_lock().ok()?.running.plan.clone())
    }

    pub(super) async fn finish_draining(&self) -> Result<(), Stopped> {
        let draining = *self.phase.borrow() == Phase::Draining;
        if let (true, Ok(_changing)) = (draining, self.changing.try_lock())
            && self.trim_equipment().await?
        {
            info!(target: LOG_TARGET, "what the reload removed has drained");
        }
        Ok(())
    }

    /// Once no circuit is draining, closes the spans and links that were kept for them.
    async fn trim_equipment(&self) -> Result<bool, Stopped> {
        let configuration = self.configuration();
        let trim = move |node: &mut Node| {
            (!node.exchange().is_draining()).then(|| node.reconfigure(&configuration.plant))
        };
        let Some(errors) = self.node.call(trim).await? else { return Ok(false) };
        errors.iter().for_each(|error| error!(target: LOG_TARGET, "{error}"));
        self.shift_phase(Phase::Draining, Phase::Running);
        // A block goes with its circuit.
        self.blocks.may_have_changed();
        Ok(true)
    }

    fn shift_phase(&self, from: Phase, to: Phase) {
        self.phase.send_modify(|phase| *phase = if *phase == from { to } else { *phase });
    }
}

pub(crate) fn log_warnings(configuration: &Configuration) {
    configuration.warnings.iter().for_each(|warning| warn!(target: LOG_TARGET, "{warning}"));
}

/// Refuses a change to what neighbours and commands know this gateway by.
fn check_identity(old: &Configuration, new: &Configuration) -> Result<(), ConfigError> {
    let changes = [
        ("point_code", old.exchange.point_code != new.exchange.point_code),
        ("network", old.exchange.network != new.exchange.network),
        ("state_dir", old.state_dir != new.state_dir),
    ];
    changes.into_iter().find(|&(_, changed)| changed).map_or(Ok(()), |(key, _)| {
        let problem = match key {
            "state_dir" => "cannot change while the gateway runs; stop it, and start it again",
            _ => "cannot change while the gateway runs; restart it with `enlace restart`",
        };
        Err(ConfigError {
            key: Some(format!("exchange.{key}")),
            ..ConfigError::in_file(&new.path, problem)
        })
    })
}

/// The files that are no longer as they were when a configuration was read. It reads the disk.
pub(crate) fn changed_files(configuration: &Configuration) -> Vec<String> {
    let changed = configuration.files().iter().filter(|file| file.has_changed());
    changed.map(|file| file.path.display().to_string()).collect()
}

/// Refuses equipment that would interrupt a span with calls up. Gives the present equipment.
fn check_spans(node: &Node, wanted: &Equipment) -> anyhow::Result<Equipment> {
    let before = Equipment {
        spans: node.spans().map(|span| (span.id, span.settings)).collect(),
        network: node.network().settings().clone(),
        recordings: node.recordings().clone(),
    };
    for (id, reason) in transition::disturbed_spans(&before, wanted) {
        let on_span =
            node.exchange().circuits().filter(|it| it.slot.is_some_and(|slot| slot.span == id));
        let calls = on_span.filter(|circuit| circuit.call.is_some()).count();
        if calls > 0 {
            let (name, calls) = (&before.spans[&id].name, count(calls, "call"));
            bail!(
                "span `{name}` has {calls} up, and {reason}; give `block --span {name}`, and reload when it is idle"
            );
        }
    }
    Ok(before)
}

/// Opens what is new beside what is old, then what changes, and only then tells the exchange.
/// Gives the number of circuits that are draining.
fn apply(node: &mut Node, wanted: &Equipment, tables: Prepared) -> anyhow::Result<usize> {
    let before = check_spans(node, wanted)?;
    // What an earlier reload could not open again must not bar the file that mends it.
    let standing: Vec<_> = node.reconfigure(&before).iter().map(ToString::to_string).collect();
    for step in [transition::additions, transition::overlap] {
        let mut errors = node.reconfigure(&step(&before, wanted)).into_iter();
        if let Some(error) = errors.find(|error| !standing.contains(&error.to_string())) {
            node.reconfigure(&before)
                .iter()
                .for_each(|error| error!(target: LOG_TARGET, "{error}"));
            return Err(error.into());
        }
    }
    node.command(Command::Install(tables))?;
    Ok(node.exchange().circuits().filter(|circuit| circuit.draining).count())
}
