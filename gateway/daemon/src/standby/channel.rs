//! A connection between the two machines.
//!
//! Each end first sends [`GREETING`]. All that follows is in frames of a 16-bit length and a message
//! of the Noise Protocol Framework: two for the handshake, in which each end proves that it has the
//! secret, and then the encrypted stream. In that, a message is a 32-bit length and its `postcard`
//! encoding, and begins a frame.

use std::{
    io::{self, ErrorKind},
    net::SocketAddr,
    time::Duration,
};

use serde::{Serialize, de::DeserializeOwned};
use snow::{
    Builder, HandshakeState, TransportState,
    params::HashChoice,
    resolvers::{CryptoResolver, DefaultResolver},
};
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpSocket, TcpStream},
    time::timeout,
};

/// It has the version of all that the machines say to each other.
const GREETING: &[u8; 16] = b"enlace pair 001\n";
const NAME: &[u8] = b"enlace pair ";
const PATTERN: &str = "Noise_NNpsk0_25519_ChaChaPoly_BLAKE2s";
const LONGEST_FRAME: usize = u16::MAX as usize;
/// What encryption adds to a frame.
const TAG: usize = 16;
/// A lost SYN is sent again only after a second, so it is quicker to dial afresh.
const DIAL_PATIENCE: Duration = Duration::from_millis(500);
/// For the whole handshake, and at first for each frame.
const PATIENCE: Duration = Duration::from_secs(2);

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("the two machines have different secrets")]
    Secret,
    #[error("it speaks `{0}`, and this enlace only `{known}`", known = text(GREETING))]
    Version(String),
    #[error("what it sends is not understood")]
    Garbled,
    #[error("it does not answer")]
    Silent,
    #[error("no gateway is running there")]
    Refused,
    #[error("it has closed the connection")]
    Closed,
    #[error(transparent)]
    Io(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::ConnectionRefused => Self::Refused,
            ErrorKind::UnexpectedEof | ErrorKind::ConnectionReset | ErrorKind::BrokenPipe => {
                Self::Closed
            }
            _ => Self::Io(error),
        }
    }
}

impl From<tokio::time::error::Elapsed> for Fault {
    fn from(_: tokio::time::error::Elapsed) -> Self {
        Self::Silent
    }
}

impl From<snow::Error> for Fault {
    fn from(_: snow::Error) -> Self {
        Self::Garbled
    }
}

fn text(greeting: &[u8]) -> String {
    greeting.trim_ascii_end().escape_ascii().to_string()
}

/// The hash of the secret.
pub(super) struct Key([u8; 32]);

impl std::fmt::Debug for Key {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Key(..)")
    }
}

impl Key {
    pub(super) fn of(secret: &str) -> io::Result<Self> {
        let hash = DefaultResolver.resolve_hash(&HashChoice::Blake2s);
        let (mut hash, mut key) = (hash.ok_or(ErrorKind::Unsupported)?, [0; 32]);
        hash.input(secret.as_bytes());
        hash.result(&mut key);
        Ok(Self(key))
    }

    fn handshake(&self) -> Result<Builder<'_>, snow::Error> {
        Builder::new(PATTERN.parse()?).prologue(GREETING)?.psk(0, &self.0)
    }
}

pub(super) struct Channel {
    stream: TcpStream,
    cipher: TransportState,
    /// How long the other end may take over a frame.
    pub(super) patience: Duration,
}

impl Channel {
    pub(super) async fn dial(own: SocketAddr, peer: SocketAddr, key: &Key) -> Result<Self, Fault> {
        let socket = if own.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.bind((own.ip(), 0).into())?;
        let mut stream = timeout(DIAL_PATIENCE, socket.connect(peer)).await??;
        let shake = async {
            greet(&mut stream).await?;
            let mut noise = key.handshake()?.build_initiator()?;
            offer(&mut stream, &mut noise).await?;
            let proof = read_frame(&mut stream).await?;
            noise.read_message(&proof, &mut []).map_err(|_| Fault::Secret)?;
            Self::new(stream, noise)
        };
        timeout(PATIENCE, shake).await?
    }

    pub(super) async fn accept(mut stream: TcpStream, key: &Key) -> Result<Self, Fault> {
        let shake = async {
            greet(&mut stream).await?;
            let mut noise = key.handshake()?.build_responder()?;
            if noise.read_message(&read_frame(&mut stream).await?, &mut []).is_err() {
                // An empty frame is no proof, so the other end comes to say the same.
                write_frame(&mut stream, &[]).await?;
                return Err(Fault::Secret);
            }
            offer(&mut stream, &mut noise).await?;
            Self::new(stream, noise)
        };
        timeout(PATIENCE, shake).await?
    }

    fn new(stream: TcpStream, noise: HandshakeState) -> Result<Self, Fault> {
        Ok(Self { stream, cipher: noise.into_transport_mode()?, patience: PATIENCE })
    }

    pub(super) async fn send(&mut self, message: &impl Serialize) -> Result<(), Fault> {
        let mut octets = postcard::to_extend(message, vec![0; 4]).map_err(|_| Fault::Garbled)?;
        let length = u32::try_from(octets.len() - 4).map_err(|_| Fault::Garbled)?;
        octets[..4].copy_from_slice(&length.to_be_bytes());
        for part in octets.chunks(LONGEST_FRAME - TAG) {
            let mut frame = vec![0; part.len() + TAG];
            self.cipher.write_message(part, &mut frame)?;
            timeout(self.patience, write_frame(&mut self.stream, &frame)).await??;
        }
        Ok(())
    }

    /// Takes a message of up to `longest` octets. Room is taken only as they come.
    pub(super) async fn receive<T: DeserializeOwned>(
        &mut self,
        longest: usize,
    ) -> Result<T, Fault> {
        let mut octets = Vec::new();
        loop {
            let frame = timeout(self.patience, read_frame(&mut self.stream)).await??;
            let mut part = vec![0; frame.len()];
            let count = self.cipher.read_message(&frame, &mut part)?;
            octets.extend_from_slice(&part[..count]);
            let (length, body) = octets.split_first_chunk().ok_or(Fault::Garbled)?;
            match u32::from_be_bytes(*length) as usize {
                length if length > longest || length < body.len() => return Err(Fault::Garbled),
                length if length > body.len() => {}
                _ => return postcard::from_bytes(body).map_err(|_| Fault::Garbled),
            }
        }
    }
}

async fn greet(stream: &mut TcpStream) -> Result<(), Fault> {
    let mut theirs = [0; GREETING.len()];
    stream.set_nodelay(true)?;
    stream.write_all(GREETING).await?;
    stream.read_exact(&mut theirs).await?;
    match &theirs {
        GREETING => Ok(()),
        other if other.starts_with(NAME) => Err(Fault::Version(text(other))),
        _ => Err(Fault::Garbled),
    }
}

async fn offer(stream: &mut TcpStream, noise: &mut HandshakeState) -> Result<(), Fault> {
    let mut frame = [0; 128];
    let length = noise.write_message(&[], &mut frame)?;
    Ok(write_frame(stream, &frame[..length]).await?)
}

async fn write_frame(stream: &mut TcpStream, frame: &[u8]) -> io::Result<()> {
    stream.write_all(&[&(frame.len() as u16).to_be_bytes(), frame].concat()).await
}

async fn read_frame(stream: &mut TcpStream) -> io::Result<Vec<u8>> {
    let mut frame = vec![0; stream.read_u16().await?.into()];
    stream.read_exact(&mut frame).await.map(|_| frame)
}
