//! One association's socket, and the octets read from it.

use std::{
    io,
    net::SocketAddr,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use socket2::{SockRef, Socket};
use tokio::{
    io::{AsyncRead, ReadBuf},
    net::TcpStream,
    sync::oneshot,
    time::Instant,
};

use super::{
    Transport, Tuning,
    sctp::{self, Next},
    silence::Silence,
    tcp,
};

/// What is read in one turn, which bounds how long one peer keeps the others waiting.
const BATCH: usize = 32 << 10;

#[derive(Debug)]
enum Stream {
    Tcp(TcpStream),
    Sctp(sctp::Association),
}

impl Stream {
    fn socket(&self) -> (Transport, SockRef<'_>) {
        match self {
            Self::Tcp(stream) => (Transport::Tcp, stream.into()),
            Self::Sctp(association) => (Transport::Sctp, association.socket().into()),
        }
    }
}

#[derive(Debug)]
pub(super) struct Connection {
    stream: Stream,
    peer: SocketAddr,
    buffer: Box<[u8]>,
    filled: usize,
    /// The socket has refused octets, and has not said since that it has room.
    blocked: bool,
    /// Why the connection is over. What was read before is still delivered.
    ended: Option<io::Error>,
    /// The peer restarted after it sent what has been read.
    restarted: bool,
    silence: Silence,
    dead_peer: Duration,
    on_close: Option<oneshot::Sender<()>>,
}

impl Connection {
    pub(super) fn new(transport: Transport, socket: Socket, peer: SocketAddr) -> io::Result<Self> {
        let stream = match transport {
            Transport::Tcp => Stream::Tcp(TcpStream::from_std(socket.into())?),
            Transport::Sctp => Stream::Sctp(sctp::Association::new(socket)?),
        };
        let buffer = vec![0; BATCH].into();
        Ok(Self {
            stream,
            peer,
            buffer,
            filled: 0,
            blocked: false,
            ended: None,
            restarted: false,
            silence: Silence::new(Instant::now()),
            dead_peer: Tuning::default().dead_peer,
            on_close: None,
        })
    }

    pub(super) fn peer(&self) -> SocketAddr {
        self.peer
    }

    /// A second descriptor of the socket.
    pub(super) fn duplicate(&self) -> io::Result<Socket> {
        self.stream.socket().1.try_clone()
    }

    /// What has been read and not delivered: the beginning of a message.
    pub(super) fn unread(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// Begins with what another process had left [unread](Self::unread).
    pub(super) fn with_unread(mut self, octets: &[u8]) -> io::Result<Self> {
        let space = self.buffer.get_mut(..octets.len()).ok_or(io::ErrorKind::InvalidData)?;
        space.copy_from_slice(octets);
        self.filled = octets.len();
        Ok(self)
    }

    pub(super) fn tune(&mut self, tuning: Tuning) -> io::Result<()> {
        self.dead_peer = tuning.dead_peer;
        let (transport, socket) = self.stream.socket();
        tuning.apply(transport, &socket)
    }

    /// Ends the connection if the peer has been silent for too long.
    pub(super) fn supervise(&mut self, now: Instant) {
        let (transport, socket) = self.stream.socket();
        let packets = match transport {
            Transport::Tcp => tcp::packets_received(&socket),
            Transport::Sctp => sctp::packets_received(&socket),
        };
        if self.silence.measure(now, packets) >= self.dead_peer {
            // An orderly close would go on sending what is stale by now, and hold the port.
            socket.set_linger(Some(Duration::ZERO)).unwrap_or_default();
            let reason = format!("nothing was heard for {:?}", self.dead_peer);
            self.ended.get_or_insert(io::Error::new(io::ErrorKind::TimedOut, reason));
        }
    }

    /// Completes when the connection is dropped.
    pub(super) fn closed(&mut self) -> impl Future<Output = ()> + use<> {
        let (sender, receiver) = oneshot::channel();
        self.on_close = Some(sender);
        async { receiver.await.unwrap_or_default() }
    }

    /// Reads what has come. Ready if something has, or if there is room to write again.
    pub(super) fn poll(&mut self, cx: &mut Context<'_>) -> Poll<()> {
        let unblocked = self.blocked
            && match &self.stream {
                Stream::Tcp(stream) => stream.poll_write_ready(cx).is_ready(),
                Stream::Sctp(association) => association.poll_room(cx).is_ready(),
            };
        self.blocked &= !unblocked;
        let mut space = ReadBuf::new(&mut self.buffer[self.filled..]);
        let outcome = match &mut self.stream {
            Stream::Tcp(stream) => Pin::new(stream)
                .poll_read(cx, &mut space)
                .map_ok(|()| if space.filled().is_empty() { Next::End } else { Next::More }),
            Stream::Sctp(association) => association.poll_read(cx, &mut space),
        };
        self.filled += space.filled().len();
        match outcome {
            Poll::Ready(Err(error)) => self.ended = Some(error),
            Poll::Ready(Ok(Next::Restart)) => self.restarted = true,
            Poll::Ready(Ok(Next::End)) => {
                self.ended.get_or_insert_with(|| io::Error::other("closed by the peer"));
            }
            Poll::Pending if !unblocked && self.ended.is_none() => return Poll::Pending,
            Poll::Ready(Ok(Next::More)) | Poll::Pending => {}
        }
        Poll::Ready(())
    }

    /// Hands `receive` each whole message. After an error the connection is to be dropped.
    pub(super) fn deliver(&mut self, mut receive: impl FnMut(&[u8])) -> io::Result<()> {
        let mut rest = &self.buffer[..self.filled];
        while let Some((message, after)) = enlace_m3ua::frame(rest).map_err(io::Error::other)? {
            receive(message);
            rest = after;
        }
        let left = self.filled - rest.len()..self.filled;
        self.filled = left.len();
        self.buffer.copy_within(left, 0);
        self.ended.take().map_or(Ok(()), Err)
    }

    /// Whether the peer restarted after the messages that were delivered. One that it had sent
    /// only in part is dropped.
    pub(super) fn take_restart(&mut self) -> bool {
        if self.restarted {
            self.filled = 0;
        }
        std::mem::take(&mut self.restarted)
    }

    /// Writes as much as the socket takes, and tells how much that was.
    pub(super) fn write(&mut self, octets: &[u8]) -> usize {
        let mut written = 0;
        while written < octets.len() && !self.blocked && self.ended.is_none() {
            let outcome = match &self.stream {
                Stream::Tcp(stream) => stream.try_write(&octets[written..]),
                Stream::Sctp(association) => association.try_send(&octets[written..]),
            };
            match outcome {
                Ok(count) => written += count,
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => self.blocked = true,
                Err(error) => self.ended = Some(error),
            }
        }
        written
    }
}
