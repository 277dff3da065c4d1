//! The keeper of the cards' channels. Pipes stand in for them: the reading end of one shows whether
//! any process still holds the other.

use std::{
    env,
    fs::{self, File},
    io::{self, IoSliceMut, PipeReader, Read, Write},
    os::{
        fd::{AsFd, AsRawFd, OwnedFd, RawFd},
        unix::{fs::PermissionsExt, net::UnixDatagram},
    },
    path::PathBuf,
    process::Command,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use enlace::keeper::{Keeper, Place};
use nix::{
    poll::{PollFd, PollFlags, PollTimeout, poll},
    sys::{
        signal::{Signal, kill},
        socket::{ControlMessageOwned, MsgFlags, recvmsg},
    },
    unistd::{Pid, close, getsid},
};
use socket2::{Domain, SockAddr, Socket, Type};
use tempfile::TempDir;

use crate::binary::{PATIENCE, enlace, outcome, until};

/// Outlasts a test, yet ends a keeper that a failed test leaves behind.
const LONG: Duration = Duration::from_secs(120);

struct Site {
    folder: TempDir,
    place: Place,
}

impl Site {
    fn new() -> Self {
        let folder = tempfile::tempdir().expect("a folder");
        let program = env!("CARGO_BIN_EXE_enlace").into();
        Self { place: Place::Detached { program, state_dir: folder.path().into() }, folder }
    }

    fn socket(&self) -> PathBuf {
        self.folder.path().join("keeper.sock")
    }

    /// A gateway whose spans have told of these channels.
    fn gateway(&self, channels: Vec<Arc<File>>, limit: Duration) -> Keeper {
        let keeper = Keeper::start(&self.place, limit).expect("a thread");
        keeper.watcher()(channels);
        keeper
    }

    fn await_holding(&self, count: usize) {
        until("the channels to be kept", || (self.place.collect().len() == count).then_some(()));
    }

    fn connect(&self) -> Socket {
        let socket = Socket::new(Domain::UNIX, Type::SEQPACKET, None).expect("a socket");
        socket.connect(&SockAddr::unix(self.socket()).expect("an address")).expect("a keeper");
        socket
    }

    /// The keeper process, as the sender of its answer to version 1 of `Collect`.
    fn process(&self) -> Pid {
        let socket = self.connect();
        socket.set_passcred(true).expect("an option");
        socket.send(&[1, 2]).expect("a keeper");
        let (_, controls) = receive(&socket);
        let sender = controls.iter().find_map(|control| match control {
            ControlMessageOwned::ScmCredentials(sender) => Some(Pid::from_raw(sender.pid())),
            _ => None,
        });
        sender.expect("a sender")
    }
}

fn channel() -> (PipeReader, Arc<File>) {
    let (reader, writer) = io::pipe().expect("a pipe");
    (reader, Arc::new(OwnedFd::from(writer).into()))
}

fn is_open(line: &PipeReader) -> bool {
    let mut polled = [PollFd::new(line.as_fd(), PollFlags::empty())];
    poll(&mut polled, PollTimeout::ZERO) == Ok(0)
}

#[track_caller]
fn await_closed(line: &PipeReader) {
    until("the channel to close", || (!is_open(line)).then_some(()));
}

/// A packet and what came with it. Its descriptors are closed.
fn receive(socket: &impl AsRawFd) -> (Vec<u8>, Vec<ControlMessageOwned>) {
    let (mut packet, mut control) = ([0; 100], nix::cmsg_space!([RawFd; 300]));
    let (mut parts, flags) = ([IoSliceMut::new(&mut packet)], MsgFlags::MSG_CMSG_CLOEXEC);
    let message =
        recvmsg::<()>(socket.as_raw_fd(), &mut parts, Some(&mut control), flags).expect("a packet");
    let (length, controls) = (message.bytes, message.cmsgs().expect("room").collect::<Vec<_>>());
    rights(&controls).into_iter().for_each(|number| close(number).expect("it is open"));
    (packet[..length].to_vec(), controls)
}

fn rights(controls: &[ControlMessageOwned]) -> Vec<RawFd> {
    let numbers = |control: &ControlMessageOwned| match control {
        ControlMessageOwned::ScmRights(numbers) => numbers.clone(),
        _ => Vec::new(),
    };
    controls.iter().flat_map(numbers).collect()
}

#[test]
fn channels_outlive_a_gateway_and_close_when_the_next_one_stops() {
    let (site, (mut line, channel)) = (Site::new(), channel());
    drop(site.gateway(vec![channel; 300], LONG));
    assert!(is_open(&line));
    assert_eq!(fs::metadata(site.socket()).unwrap().permissions().mode() & 0o777, 0o600);

    let kept: Vec<_> =
        site.place.collect().into_iter().map(|it| Arc::new(File::from(it))).collect();
    assert_eq!(kept.len(), 300);
    (&*kept[299]).write_all(b"same").unwrap();
    let process = site.process();
    assert_eq!(getsid(Some(process)), Ok(process));
    site.gateway(kept, LONG).let_go();
    assert!(!site.socket().exists());
    await_closed(&line);
    assert_eq!(io::read_to_string(&mut line).unwrap(), "same");
    until("the keeper to end", || kill(process, None).err());
}

#[test]
fn channels_close_at_the_limit_however_often_a_start_fails() {
    let (site, (line, channel), limit) = (Site::new(), channel(), Duration::from_millis(500));
    let gateway = site.gateway(vec![channel], LONG);
    gateway.set_limit(limit);
    site.await_holding(1);
    thread::sleep(2 * limit);
    assert_eq!(site.place.collect().len(), 1, "time runs only once the gateway has gone");
    let died = Instant::now();
    drop(gateway);
    site.await_holding(0);
    assert!(died.elapsed() >= limit);
    await_closed(&line);
}

#[test]
fn a_channel_that_the_spans_give_up_is_closed_and_the_rest_stay() {
    let (site, (line, channel), (other_line, other)) = (Site::new(), channel(), channel());
    let gateway = site.gateway(vec![channel.clone(), other], LONG);
    site.await_holding(2);
    gateway.watcher()(vec![channel]);
    await_closed(&other_line);
    drop(gateway);
    assert!(is_open(&line));
    site.gateway(Vec::new(), LONG);
    await_closed(&line);
}

#[test]
fn either_process_of_a_hand_over_may_be_the_one_that_goes() {
    let limit = Duration::from_millis(200);
    for leaving in [0, 1] {
        let (site, (line, channel)) = (Site::new(), channel());
        let mut gateways = vec![site.gateway(vec![channel.clone()], limit)];
        site.await_holding(1);
        gateways.push(site.gateway(vec![channel; 2], limit));
        site.await_holding(2);
        let process = site.process();
        gateways.remove(leaving);
        thread::sleep(2 * limit);
        assert_eq!(site.process(), process);
        gateways.remove(0).let_go();
        await_closed(&line);
    }
}

#[test]
fn a_keeper_that_is_killed_is_replaced() {
    let (site, (_line, channel)) = (Site::new(), channel());
    let gateway = site.gateway(vec![channel], LONG);
    site.await_holding(1);
    let process = site.process();
    kill(process, Signal::SIGKILL).unwrap();
    until("the keeper to end", || kill(process, None).err());
    site.await_holding(1);
    gateway.let_go();
}

#[test]
fn there_is_no_keeper_without_a_card_or_with_a_limit_of_zero() {
    let site = Site::new();
    site.gateway(Vec::new(), LONG);
    site.gateway(vec![channel().1], Duration::ZERO);
    assert_eq!(fs::read_dir(site.folder.path()).unwrap().count(), 0);
    let (status, _, error) = outcome(&mut enlace(site.folder.path(), &["keep-cards"]));
    assert_eq!((status, &*error), (1, "error: only `enlace run` starts this command\n"));
}

#[test]
fn version_1_is_still_spoken_and_a_message_that_breaks_off_changes_nothing() {
    let (site, (line, channel)) = (Site::new(), channel());
    drop(site.gateway(vec![channel], LONG));
    for packet in [&[1, 0][..], &[2, 1, 0, 0], &[1, 9]] {
        site.connect().send(packet).unwrap();
    }
    assert_eq!(site.place.collect().len(), 1);
    let (mut socket, mut answer) = (site.connect(), [0; 8]);
    socket.send(&[1, 1, 120, 0]).unwrap();
    let length = socket.read(&mut answer).unwrap();
    assert_eq!(answer[..length], [1, 3]);
    await_closed(&line);
}

#[test]
fn systemd_is_told_to_store_the_channels_and_to_remove_them() {
    let folder = tempfile::tempdir().unwrap();
    let address = folder.path().join("notify");
    let systemd = UnixDatagram::bind(&address).unwrap();
    systemd.set_read_timeout(Some(PATIENCE)).unwrap();
    let told = || {
        let (packet, controls) = receive(&systemd);
        (String::from_utf8(packet).unwrap(), rights(&controls).len())
    };
    let remove = ("FDSTOREREMOVE=1\nFDNAME=card\n".to_owned(), 0);
    let store = |count| ("FDSTORE=1\nFDNAME=card\nFDPOLL=0\n".to_owned(), count);
    let keeper = Keeper::start(&Place::Systemd(address), LONG).unwrap();
    keeper.watcher()(vec![channel().1; 300]);
    assert_eq!([told(), told(), told()], [remove.clone(), store(253), store(47)]);
    keeper.let_go();
    assert_eq!(told(), remove);
}

/// The test runs itself again, with descriptors as systemd would pass them.
#[test]
fn what_systemd_passes_is_collected_once() {
    if env::var_os("LISTEN_FDS").is_some() {
        let place = Place::of_this_process("/".as_ref());
        let kept = place.collect();
        assert_eq!((kept.len(), place.collect().len()), (1, 0));
        return kept.into_iter().for_each(|it| File::from(it).write_all(b"kept").unwrap());
    }
    let (line, writer) = io::pipe().unwrap();
    let output = Command::new("sh")
        .args(["-c", r#"LISTEN_PID=$$ exec "$0" --exact "$1" 3</dev/null 4>&0"#])
        .arg(env::current_exe().unwrap())
        .args(thread::current().name())
        .envs([
            ("NOTIFY_SOCKET", "/dev/null"),
            ("LISTEN_FDS", "2"),
            ("LISTEN_FDNAMES", "other:card"),
        ])
        .stdin(writer)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(io::read_to_string(line).unwrap(), "kept");
}
