//! Running the built `enlace`.

use std::{
    io::{BufRead, BufReader, Lines},
    net::SocketAddr,
    path::Path,
    process::{Child, ChildStderr, Command, Stdio},
};

use tempfile::TempDir;

/// The command, in `folder`, with none of the caller's `ENLACE_` variables.
pub(crate) fn enlace(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_enlace"));
    command.env_clear().current_dir(folder).args(arguments);
    command
}

/// The exit status, standard output and standard error.
pub(crate) fn outcome(command: &mut Command) -> (i32, String, String) {
    let output = command.output().expect("the binary runs");
    let text = |octets| String::from_utf8(octets).expect("UTF-8");
    (output.status.code().expect("an exit status"), text(output.stdout), text(output.stderr))
}

/// A folder that has `configuration` as its `enlace.toml`.
pub(crate) fn site(configuration: &str) -> TempDir {
    let folder = tempfile::tempdir().expect("a temporary folder");
    std::fs::write(folder.path().join("enlace.toml"), configuration).expect("room for a file");
    folder
}

/// `enlace run`, which is killed if a test fails.
pub(crate) struct Gateway {
    process: Child,
    log: Lines<BufReader<ChildStderr>>,
    _site: TempDir,
}

impl Gateway {
    pub(crate) fn run(configuration: &str) -> Self {
        let site = site(configuration);
        let mut process =
            enlace(site.path(), &["run"]).stderr(Stdio::piped()).spawn().expect("run");
        let log = BufReader::new(process.stderr.take().expect("a pipe")).lines();
        Self { process, log, _site: site }
    }

    /// Reads the log up to `text`, and gives the rest of that line.
    pub(crate) fn await_log(&mut self, text: &str) -> String {
        let mut lines = self.log.by_ref().map_while(Result::ok).inspect(|line| println!("{line}"));
        let found = lines.find_map(|line| Some(line.split_once(text)?.1.to_owned()));
        found.unwrap_or_else(|| panic!("the log ended without `{text}`"))
    }

    pub(crate) fn address(&mut self, relation: &str) -> SocketAddr {
        self.await_log(&format!("m3ua {relation} is listening on ")).parse().expect("an address")
    }

    /// Sends SIGTERM, and tells whether the process then ends well.
    pub(crate) fn terminate(&mut self) -> bool {
        let id = nix::unistd::Pid::from_raw(self.process.id() as i32);
        nix::sys::signal::kill(id, nix::sys::signal::SIGTERM).expect("our own child");
        self.process.wait().is_ok_and(|status| status.success())
    }
}

impl Drop for Gateway {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait().map(drop)).unwrap_or_default();
    }
}
