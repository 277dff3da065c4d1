//! The gateway's end of a keeper process, which it starts when it first has something to keep.

use std::{
    fs::{self, File, Permissions},
    io,
    mem::MaybeUninit,
    os::{
        fd::{AsRawFd, BorrowedFd, OwnedFd},
        unix::{fs::PermissionsExt, process::CommandExt},
    },
    path::PathBuf,
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use nix::libc::{MSG_DONTWAIT, MSG_PEEK};
use socket2::{Domain, SockAddr, Socket, Type};

use super::{
    Holder, SUBCOMMAND,
    wire::{self, Message},
};

const FILE: &str = "keeper.sock";

pub(super) struct Detached {
    program: PathBuf,
    state_dir: PathBuf,
    /// The keeper learns of our death by the end of this.
    connection: Option<Socket>,
}

impl Detached {
    pub(super) fn new(program: PathBuf, state_dir: PathBuf) -> Self {
        Self { program, state_dir, connection: None }
    }

    /// A new socket that `act` has bound or connected. An address holds only 107 octets, so it goes
    /// by way of the open directory.
    fn socket(&self, act: fn(&Socket, &SockAddr) -> io::Result<()>) -> io::Result<Socket> {
        let directory = File::open(&self.state_dir)?;
        let socket = Socket::new(Domain::UNIX, Type::SEQPACKET, None)?;
        wire::be_patient(&socket)?;
        act(&socket, &SockAddr::unix(format!("/proc/self/fd/{}/{FILE}", directory.as_raw_fd()))?)?;
        Ok(socket)
    }

    /// `None` if no keeper is running.
    fn connect(&self) -> io::Result<Option<Socket>> {
        use io::ErrorKind::{ConnectionRefused, NotFound};
        match self.socket(Socket::connect) {
            Err(error) if matches!(error.kind(), NotFound | ConnectionRefused) => Ok(None),
            connected => connected.map(Some),
        }
    }

    /// The keeper is given its socket ready made, so there is no moment at which it cannot be reached.
    fn spawn(&self) -> io::Result<Socket> {
        self.remove_socket();
        let listener = self.socket(Socket::bind)?;
        // Whoever can connect can listen to the calls.
        fs::set_permissions(self.state_dir.join(FILE), Permissions::from_mode(0o600))?;
        listener.listen(8)?;
        let mut command = Command::new(&self.program);
        command.arg0("enlace").arg(SUBCOMMAND).current_dir("/").stdin(OwnedFd::from(listener));
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        thread::Builder::new().name("keeper".into()).spawn(move || child.wait())?;
        self.socket(Socket::connect)
    }

    fn remove_socket(&self) {
        fs::remove_file(self.state_dir.join(FILE)).unwrap_or_default();
    }
}

fn ask(
    keeper: &Socket,
    message: Message,
    descriptors: &[BorrowedFd<'_>],
) -> io::Result<Vec<OwnedFd>> {
    wire::send(keeper, message, descriptors)?;
    Ok(wire::receive(keeper)?.1)
}

impl Holder for Detached {
    fn collect(&mut self) -> io::Result<Vec<OwnedFd>> {
        self.connect()?.map_or(Ok(Vec::new()), |keeper| ask(&keeper, Message::Collect, &[]))
    }

    fn hold(&mut self, descriptors: &[BorrowedFd<'_>], limit: Duration) -> io::Result<()> {
        let is_lost = self.is_lost();
        let running = match self.connection.take().filter(|_| !is_lost) {
            Some(keeper) => Some(keeper),
            None => self.connect()?,
        };
        let keeper = match running {
            Some(keeper) => keeper,
            None if descriptors.is_empty() => return Ok(()),
            None => self.spawn()?,
        };
        ask(&keeper, Message::Hold { limit }, descriptors)?;
        // A keeper that holds nothing ends.
        if descriptors.is_empty() {
            self.remove_socket();
        } else {
            self.connection = Some(keeper);
        }
        Ok(())
    }

    fn is_lost(&mut self) -> bool {
        self.connection.as_ref().is_some_and(|keeper| {
            let peeked =
                keeper.recv_with_flags(&mut [MaybeUninit::uninit()], MSG_PEEK | MSG_DONTWAIT);
            !peeked.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
        })
    }
}
