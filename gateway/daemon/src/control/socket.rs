//! The control socket.
//!
//! A client sends its arguments as one line of JSON, a list of strings. The answer is a series of
//! frames, each a tag, a 32-bit length and that many octets. The last frame's tag is the exit
//! status, and it holds the error, if any.

use std::{
    fs::{self, File, Permissions},
    io,
    os::{
        fd::AsRawFd,
        unix::{fs::PermissionsExt, net},
    },
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use clap::Parser;
use socket2::{Domain, SockAddr, Socket, Type};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::{UnixListener, UnixStream, unix::WriteHalf},
    sync::Semaphore,
    task::spawn_blocking,
    time::{sleep, timeout},
};

use super::{Line, Reply, Usage, execute, exit_status};
use crate::{
    audit,
    config::limits::{COMMAND_OCTETS, CONTROL_CONNECTIONS},
    operations::Gateway,
};

const FILE: &str = "control.sock";
/// The tag of a frame of output.
pub(super) const OUTPUT: u8 = 0xFF;
/// The places that traces may take. They last as long as they like, so the rest are kept from them.
const TRACES: usize = CONTROL_CONNECTIONS - 16;
/// How long a client has to say what it wants, and to read each frame unless it is tracing.
const PATIENCE: Duration = Duration::from_secs(10);
const NAME_PATIENCE: Duration = Duration::from_secs(2);
const LAST_ANSWERS: Duration = Duration::from_secs(2);
const ACCEPT_RETRY: Duration = Duration::from_millis(100);

pub(crate) fn path(state_dir: &Path) -> PathBuf {
    state_dir.join(FILE)
}

/// A socket's address holds 107 octets, so a longer path goes by way of the open directory.
fn with_address<T>(state_dir: &Path, act: impl FnOnce(&Path) -> io::Result<T>) -> io::Result<T> {
    if net::SocketAddr::from_pathname(path(state_dir)).is_ok() {
        return act(&path(state_dir));
    }
    let directory = File::open(state_dir)?;
    act(&path(Path::new(&format!("/proc/self/fd/{}", directory.as_raw_fd()))))
}

pub(super) fn connect(state_dir: &Path) -> io::Result<net::UnixStream> {
    with_address(state_dir, |path| net::UnixStream::connect(path))
}

/// Call it with the state directory locked, as it replaces any socket that is there.
pub(crate) fn listen(state_dir: &Path) -> io::Result<net::UnixListener> {
    // Left to `bind`, this failure would be reported as an address in use.
    if let Err(error) = fs::remove_file(path(state_dir))
        && error.kind() != io::ErrorKind::NotFound
    {
        return Err(error);
    }
    let socket = Socket::new(Domain::UNIX, Type::STREAM, None)?;
    with_address(state_dir, |path| socket.bind(&SockAddr::unix(path)?))?;
    // Nobody can connect before `listen`, and by then only the user and the group may.
    fs::set_permissions(path(state_dir), Permissions::from_mode(0o660))?;
    socket.listen(128)?;
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

/// What carries commands out: a gateway, or its standby.
pub(crate) trait Executor: Clone + Send + Sync + 'static {
    fn execute(
        &self,
        line: Line,
        who: &str,
        reply: Reply,
    ) -> impl Future<Output = anyhow::Result<()>> + Send;
}

impl Executor for Arc<Gateway> {
    async fn execute(&self, line: Line, who: &str, reply: Reply) -> anyhow::Result<()> {
        execute(self, line, who, reply).await
    }
}

/// The commands that are being carried out.
#[derive(Debug, Clone)]
pub(crate) struct Commands(Arc<Semaphore>);

impl Commands {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Semaphore::new(CONTROL_CONNECTIONS)))
    }

    /// Gives them a moment to send their answers.
    pub(crate) async fn ended(&self) {
        drop(timeout(LAST_ANSWERS, self.0.acquire_many(CONTROL_CONNECTIONS as u32)).await);
    }
}

pub(crate) async fn serve(
    gateway: impl Executor,
    listener: UnixListener,
    Commands(places): Commands,
) {
    let traces = Arc::new(Semaphore::new(TRACES));
    loop {
        let Ok((mut stream, _)) = listener.accept().await else {
            sleep(ACCEPT_RETRY).await;
            continue;
        };
        let (gateway, place) = (gateway.clone(), places.clone().try_acquire_owned());
        let traces = traces.clone();
        tokio::spawn(async move {
            match place {
                Ok(_place) => converse(&gateway, &traces, &mut stream).await,
                Err(_) => {
                    let full = format!("{CONTROL_CONNECTIONS} commands are running already");
                    frame(&mut stream.split().1, 1, full.as_bytes(), PATIENCE).await
                }
            }
        });
    }
}

async fn converse(
    gateway: &impl Executor,
    traces: &Semaphore,
    stream: &mut UnixStream,
) -> io::Result<()> {
    let uid = stream.peer_cred()?.uid();
    let (reader, mut writer) = stream.split();
    let (mut reader, mut request) = (BufReader::new(reader), Vec::new());
    let mut bounded = (&mut reader).take(COMMAND_OCTETS as u64);
    timeout(PATIENCE, bounded.read_until(b'\n', &mut request)).await??;
    let line = parse(&request);
    let (_place, patience) =
        match line.as_ref().is_ok_and(Line::is_trace).then(|| traces.try_acquire()) {
            None => (None, PATIENCE),
            // Someone may be reading it in a pager.
            Some(Ok(place)) => (Some(place), Duration::MAX),
            Some(Err(_)) => {
                let full = format!("{TRACES} traces are running already; end one of them");
                return frame(&mut writer, 1, full.as_bytes(), PATIENCE).await;
            }
        };
    // Only an order needs the name, and a directory server that is down must not hold one up.
    let name = match line.as_ref().is_ok_and(Line::is_order) {
        true => timeout(NAME_PATIENCE, spawn_blocking(move || audit::user(uid))).await.ok(),
        false => None,
    };
    let who = name.and_then(Result::ok).unwrap_or_else(|| format!("uid {uid}"));
    let (reply, mut output) = Reply::channel();
    let command = async { gateway.execute(line?, &who, reply).await };
    let relay = async {
        while let Some(octets) = output.recv().await {
            frame(&mut writer, OUTPUT, &octets, patience).await?;
        }
        Ok::<_, io::Error>(())
    };
    // A trace that has nothing to write would not notice that its client has gone.
    let mut nowhere = tokio::io::sink();
    let outcome = tokio::select! {
        biased;
        both = async { tokio::try_join!(async { Ok(command.await) }, relay) } => both?.0,
        _ = tokio::io::copy(&mut reader, &mut nowhere) => return Ok(()),
    };
    match outcome {
        Ok(()) => frame(&mut writer, 0, &[], patience).await,
        Err(error) => {
            frame(&mut writer, exit_status(&error), format!("{error:#}").as_bytes(), patience).await
        }
    }
}

fn parse(request: &[u8]) -> Result<Line, Usage> {
    let words: Vec<String> = serde_json::from_slice(request).map_err(|_| {
        Usage(format!("expected a JSON list of arguments, of {COMMAND_OCTETS} octets at most"))
    })?;
    Line::try_parse_from(words).map_err(|error| Usage(error.to_string()))
}

async fn frame(
    writer: &mut WriteHalf<'_>,
    tag: u8,
    octets: &[u8],
    patience: Duration,
) -> io::Result<()> {
    let length = u32::try_from(octets.len()).map_err(io::Error::other)?;
    let frame = [&[tag][..], &length.to_be_bytes(), octets].concat();
    timeout(patience, writer.write_all(&frame)).await?
}
