//! The gateway under test: `enlace run` in a child process.

use std::{
    fs::{self, File},
    path::Path,
    process::{Child, Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, ensure};
use nix::{time::clock_getcpuclockid, unistd::Pid};
use serde_json::Value;
use tempfile::TempDir;

pub(super) struct Gateway {
    process: Child,
    folder: TempDir,
    pub(super) started: Instant,
}

impl Gateway {
    /// `tables` writes whatever other files the configuration names.
    pub(super) fn start(
        configuration: &str,
        tables: impl FnOnce(&Path) -> std::io::Result<()>,
    ) -> anyhow::Result<Self> {
        let folder = tempfile::Builder::new().prefix("enlace-bench-").tempdir()?;
        fs::write(folder.path().join("enlace.toml"), configuration)?;
        tables(folder.path())?;
        Ok(Self { started: Instant::now(), process: run(&folder)?, folder })
    }

    pub(super) fn kill_and_restart(&mut self) -> anyhow::Result<()> {
        self.process.kill().and_then(|()| self.process.wait())?;
        (self.started, self.process) = (Instant::now(), run(&self.folder)?);
        Ok(())
    }

    /// `enlace restart`. The times and sizes are then no longer the gateway's.
    pub(super) fn restart(&self) -> anyhow::Result<()> {
        let output = command(&self.folder, "restart")?.output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr).trim());
        Ok(())
    }

    pub(super) fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Starts `enlace reload`, whose answer is short enough to wait in its pipe.
    pub(super) fn reload(&self) -> anyhow::Result<Child> {
        let mut command = command(&self.folder, "reload")?;
        Ok(command.arg("--json").stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?)
    }

    pub(super) fn peak_kib(&self) -> anyhow::Result<f64> {
        self.status_kib("VmHWM:")
    }

    /// The processor time of all the gateway's threads, in user and system mode.
    pub(super) fn cpu_time(&self) -> anyhow::Result<Duration> {
        Ok(clock_getcpuclockid(Pid::from_raw(self.process.id() as i32))?.now()?.into())
    }

    pub(super) fn resident_kib(&self) -> anyhow::Result<f64> {
        self.status_kib("VmRSS:")
    }

    /// The gateway's resident memory without the program's own pages, whose eviction would hide a
    /// leak.
    pub(super) fn anonymous_kib(&self) -> anyhow::Result<f64> {
        self.status_kib("RssAnon:")
    }

    fn status_kib(&self, field: &str) -> anyhow::Result<f64> {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id()))?;
        let line = status
            .lines()
            .find_map(|line| line.strip_prefix(field))
            .context("the gateway has stopped")?;
        Ok(line.trim_end_matches("kB").trim().parse()?)
    }

    /// The end of its log, to explain a failure.
    pub(super) fn last_words(&self) -> String {
        let log = fs::read_to_string(self.folder.path().join("log")).unwrap_or_default();
        format!("the gateway last logged: {}", log.lines().last().unwrap_or("nothing"))
    }

    pub(super) fn status(&self) -> anyhow::Result<Value> {
        let output = command(&self.folder, "status")?.arg("--json").output()?;
        Ok(serde_json::from_slice(&output.stdout)?)
    }

    pub(super) fn ensure_idle(&self) -> anyhow::Result<()> {
        let output = command(&self.folder, "circuits")?.arg("--json").output()?;
        let circuits: Vec<Value> = serde_json::Deserializer::from_slice(&output.stdout)
            .into_iter()
            .collect::<Result<_, _>>()?;
        let busy = circuits.iter().filter(|circuit| circuit["activity"] != "idle").count();
        ensure!(
            !circuits.is_empty() && busy == 0,
            "{busy} of {} circuits are not idle",
            circuits.len()
        );
        Ok(())
    }

    /// How many calls are on disk.
    pub(super) fn records(&self) -> anyhow::Result<u64> {
        Ok(crate::records::count(&self.folder.path().join("state"))?)
    }
}

fn run(folder: &TempDir) -> anyhow::Result<Child> {
    let log = File::create(folder.path().join("log"))?;
    command(folder, "run")?.stderr(log).spawn().context("cannot start the gateway")
}

/// None of the caller's `ENLACE_` variables may change the benchmark.
fn command(folder: &TempDir, subcommand: &str) -> anyhow::Result<Command> {
    let mut command = Command::new(std::env::current_exe()?);
    command.arg(subcommand).current_dir(folder).env_clear().stdin(Stdio::null());
    Ok(command)
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).ok();
    }
}
