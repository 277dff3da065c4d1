//! The command line's end of the control socket.

use std::{
    io::{self, BufReader, ErrorKind, Read, Write},
    os::unix::net::UnixStream,
    path::Path,
    time::Duration,
};

use anyhow::{Context, anyhow};

use super::{
    Usage,
    socket::{self, OUTPUT},
};

/// How long the gateway has to begin its answer. A reload may have a large file to read.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
#[error("the gateway does not answer")]
pub(crate) struct Unanswered;

pub(crate) struct Client {
    stream: UnixStream,
    patience: Duration,
}

/// Whether a gateway is using the directory. In doubt, it is taken to be.
pub(crate) fn is_running(state_dir: &Path) -> bool {
    !socket::connect(state_dir).is_err_and(|error| is_absence(&error))
}

fn is_absence(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::NotFound | ErrorKind::ConnectionRefused)
}

impl Client {
    pub(crate) fn connect(state_dir: &Path) -> anyhow::Result<Self> {
        let path = socket::path(state_dir);
        let path = path.display();
        let client = socket::connect(state_dir).map(|stream| Self { stream, patience: PATIENCE });
        client.map_err(|error| match error.kind() {
            _ if is_absence(&error) => {
                anyhow!("the gateway is not running: nothing listens on {path}")
            }
            ErrorKind::PermissionDenied => {
                anyhow!("only the gateway's user and group may open {path}")
            }
            _ => anyhow!("cannot open {path}: {error}"),
        })
    }

    pub(crate) fn within(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// Gives a command, and copies its answer as it comes. `open` gives the place for that, and is
    /// called only once the gateway has taken the command.
    pub(crate) fn ask(
        self,
        arguments: &[String],
        open: impl FnOnce() -> anyhow::Result<Box<dyn Write>>,
    ) -> anyhow::Result<()> {
        let request = serde_json::to_string(arguments)? + "\n";
        // If the gateway has turned us away, the reason is still there to be read.
        (&self.stream).write_all(request.as_bytes()).unwrap_or_default();
        self.stream.set_read_timeout(Some(self.patience))?;
        let mut reader = BufReader::new(&self.stream);
        let Some(mut octets) = next_output(&mut reader)? else { return Ok(()) };
        self.stream.set_read_timeout(None)?;
        let mut out = open()?;
        loop {
            out.write_all(&octets).and_then(|()| out.flush()).context("cannot write")?;
            let Some(next) = next_output(&mut reader)? else { return Ok(()) };
            octets = next;
        }
    }
}

/// `None` once the command has succeeded.
fn next_output(reader: &mut impl Read) -> anyhow::Result<Option<Vec<u8>>> {
    let (tag, octets) = read_frame(reader).map_err(|error| match error.kind() {
        ErrorKind::WouldBlock => Unanswered.into(),
        _ => anyhow!("the gateway has stopped, or has dropped an answer that was left unread"),
    })?;
    let problem = || String::from_utf8_lossy(&octets).into_owned();
    match tag {
        OUTPUT => Ok(Some(octets)),
        0 => Ok(None),
        2 => Err(Usage(problem()).into()),
        _ => Err(anyhow!(problem())),
    }
}

fn read_frame(reader: &mut impl Read) -> io::Result<(u8, Vec<u8>)> {
    let mut header = [0; 5];
    reader.read_exact(&mut header)?;
    let [tag, length @ ..] = header;
    let mut octets = vec![0; u32::from_be_bytes(length) as usize];
    reader.read_exact(&mut octets).map(|()| (tag, octets))
}
