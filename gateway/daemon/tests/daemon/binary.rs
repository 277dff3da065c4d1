//! Running the built `enlace`.

use std::{
    io::Read,
    net::SocketAddr,
    path::Path,
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use nix::{
    sys::signal::{Signal, kill},
    unistd::Pid,
};
use serde_json::Value;
use tempfile::TempDir;

/// How long anything may take on a machine that is very busy.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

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

/// Asks again and again until there is an answer.
#[track_caller]
pub(crate) fn until<T>(what: &str, mut ask: impl FnMut() -> Option<T>) -> T {
    let end = Instant::now() + PATIENCE;
    loop {
        match ask() {
            Some(answer) => return answer,
            None => assert!(Instant::now() < end, "waited in vain for {what}"),
        }
        thread::sleep(Duration::from_millis(25));
    }
}

/// Text that a thread reads as it comes.
pub(crate) struct Transcript {
    text: Arc<Mutex<Vec<u8>>>,
    /// How much has been looked at.
    passed: usize,
}

impl Transcript {
    pub(crate) fn of(mut source: impl Read + Send + 'static) -> Self {
        let text = Arc::<Mutex<Vec<u8>>>::default();
        let (shared, mut buffer) = (text.clone(), [0; 4096]);
        thread::spawn(move || {
            while let Ok(count @ 1..) = source.read(&mut buffer) {
                shared.lock().expect("no panic").extend(&buffer[..count]);
            }
        });
        Self { text, passed: 0 }
    }

    pub(crate) fn all(&self) -> String {
        String::from_utf8_lossy(&self.text.lock().expect("no panic")).into()
    }

    /// Waits for `text`, and gives what came between the last one awaited and it.
    #[track_caller]
    pub(crate) fn up_to(&mut self, text: &str) -> String {
        let before = until(text, || Some(self.all()[self.passed..].split_once(text)?.0.to_owned()));
        self.passed += before.len() + text.len();
        before
    }

    /// Waits for `text`, and gives the rest of its line.
    #[track_caller]
    pub(crate) fn after(&mut self, text: &str) -> String {
        self.up_to(text);
        self.up_to("\n")
    }
}

impl Drop for Transcript {
    fn drop(&mut self) {
        if thread::panicking() {
            println!("{}", self.all());
        }
    }
}

/// A child that is killed if a test fails.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    /// With both its outputs in pipes.
    pub(crate) fn spawn(command: &mut Command) -> Self {
        Self(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().expect("it starts"))
    }

    pub(crate) fn output(&mut self) -> Transcript {
        Transcript::of(self.0.stdout.take().expect("a pipe"))
    }

    pub(crate) fn errors(&mut self) -> Transcript {
        Transcript::of(self.0.stderr.take().expect("a pipe"))
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill(Pid::from_raw(self.0.id() as i32), signal).expect("our own child");
    }

    /// Waits for its end, and tells whether that was good.
    #[track_caller]
    pub(crate) fn ends_well(&mut self) -> bool {
        until("the process to end", || self.0.try_wait().expect("our own child")).success()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait().map(drop)).unwrap_or_default();
    }
}

/// `enlace run`.
pub(crate) struct Gateway {
    pub(crate) process: Process,
    pub(crate) log: Transcript,
    pub(crate) site: TempDir,
}

impl Gateway {
    pub(crate) fn run(configuration: &str) -> Self {
        Self::run_with(site(configuration), &[])
    }

    pub(crate) fn run_with(site: TempDir, variables: &[(&str, &str)]) -> Self {
        let mut process =
            Process::spawn(enlace(site.path(), &["run"]).envs(variables.iter().copied()));
        let mut gateway = Self { log: process.errors(), process, site };
        gateway.await_log("is running");
        gateway
    }

    /// Starts it again in the same place, once it has ended.
    pub(crate) fn restart(&mut self) {
        self.process = Process::spawn(&mut self.command("run"));
        self.log = self.process.errors();
        self.await_log("is running");
    }

    /// Reads the log up to `text`, and gives the rest of that line.
    #[track_caller]
    pub(crate) fn await_log(&mut self, text: &str) -> String {
        self.log.after(text)
    }

    pub(crate) fn address(&mut self, relation: &str) -> SocketAddr {
        self.await_log(&format!("m3ua {relation} is listening on ")).parse().expect("an address")
    }

    /// Sends SIGTERM, and tells whether the process then ends well.
    pub(crate) fn terminate(&mut self) -> bool {
        self.process.signal(Signal::SIGTERM);
        self.process.ends_well()
    }

    pub(crate) fn command(&self, words: &str) -> Command {
        enlace(self.site.path(), &words.split(' ').collect::<Vec<_>>())
    }

    /// The output of a command that must succeed.
    #[track_caller]
    pub(crate) fn ask(&self, words: &str) -> String {
        let (status, output, error) = outcome(&mut self.command(words));
        assert_eq!(status, 0, "{words}: {error}");
        output
    }

    #[track_caller]
    pub(crate) fn json(&self, words: &str) -> Vec<Value> {
        let output = self.ask(&format!("{words} --json"));
        output.lines().map(|line| serde_json::from_str(line).expect("JSON")).collect()
    }

    #[track_caller]
    pub(crate) fn status(&self) -> Value {
        self.json("status").remove(0)
    }

    #[track_caller]
    pub(crate) fn await_output(&self, words: &str, text: &str) {
        until(text, || self.ask(words).contains(text).then_some(()));
    }

    #[track_caller]
    pub(crate) fn refuses(&self, words: &str, status: i32, reason: &str) {
        let (found, _, error) = outcome(&mut self.command(words));
        assert!(found == status && error.contains(reason), "{words}: {found}: {error}");
    }

    /// Replaces text in the configuration file; with none to replace, adds to its end.
    #[track_caller]
    pub(crate) fn edit(&self, old: &str, new: &str) {
        let file = self.site.path().join("enlace.toml");
        let text = std::fs::read_to_string(&file).expect("the file");
        assert!(text.contains(old), "{old}");
        let text = if old.is_empty() { text + new } else { text.replace(old, new) };
        std::fs::write(file, text).expect("room for the file");
    }
}
