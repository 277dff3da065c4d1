//! One AgentX session, from the subagent's side (RFC 2741 section 7).

use std::{ops::Bound, time::Duration};

use agentx::{
    encodings::{ID, SearchRange, Value, VarBind, VarBindList},
    pdu::{self, Header, Type},
};
use anyhow::{Context, bail, ensure};
use bytes::BytesMut;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt},
    time::timeout,
};

use super::mib::Objects;

const HEADER: usize = 20;
/// Where a Response has `res.error` and `res.index` (section 6.2.16).
const ERROR_AT: usize = HEADER + 4;
/// A request stands for one SNMP message, which a datagram holds.
const LONGEST: usize = 1 << 20;
/// The numbers of an identifier (section 5.1).
const LONGEST_NAME: usize = 128;
/// A GetBulk may be given fewer than it asks for (RFC 3416 section 4.2.3).
const MOST_REPEATED: usize = 1000;
/// Section 6.2.3 has it for a subagent that knows of no other.
const DEFAULT_PRIORITY: u8 = 127;
const WRITE_LIMIT: Duration = Duration::from_secs(5);

/// Values of `res.error` (section 6.2.16, and RFC 3416 section 3).
const NOT_WRITABLE: u16 = 17;
const DUPLICATE_REGISTRATION: u16 = 263;
const PARSE_ERROR: u16 = 266;

pub(super) trait Stream: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Stream for T {}

/// A whole PDU.
pub(super) struct Pdu {
    header: Header,
    octets: BytesMut,
}

pub(super) struct Session {
    stream: Box<dyn Stream>,
    received: BytesMut,
    id: u32,
    packets: u32,
}

impl Session {
    /// Opens it, and registers the subtree.
    pub(super) async fn open(stream: Box<dyn Stream>, root: ID) -> anyhow::Result<Self> {
        let mut session = Self { stream, received: BytesMut::new(), id: 0, packets: 0 };
        let mut open = pdu::Open::new(root.clone(), "enlace");
        open.header = session.header(Type::Open);
        session.id = session.ask(open.to_bytes()?).await?.session_id;
        let mut register = pdu::Register::new(root);
        (register.header, register.priority) = (session.header(Type::Register), DEFAULT_PRIORITY);
        session.ask(register.to_bytes()?).await?;
        Ok(session)
    }

    fn header(&mut self, kind: Type) -> Header {
        self.packets = self.packets.wrapping_add(1);
        Header { session_id: self.id, packet_id: self.packets, ..Header::new(kind) }
    }

    /// The crate's own reading of a Response overflows once the master has been up for 49 days.
    async fn ask(&mut self, request: Vec<u8>) -> anyhow::Result<Header> {
        self.send(request).await?;
        let Pdu { header, octets } = self.receive().await?;
        let error = octets.get(ERROR_AT..).and_then(|rest| rest.first_chunk());
        let error = error.filter(|_| header.ty == Type::Response).context("it gave no response")?;
        let is_big_endian = header.flags & 1 << pdu::NETWORK_BYTE_ORDER != 0;
        match if is_big_endian { u16::from_be_bytes(*error) } else { u16::from_le_bytes(*error) } {
            0 => Ok(header),
            DUPLICATE_REGISTRATION => bail!("another subagent has this `root`"),
            other => bail!("it refused with error {other}"),
        }
    }

    async fn send(&mut self, octets: Vec<u8>) -> anyhow::Result<()> {
        let written = timeout(WRITE_LIMIT, self.stream.write_all(&octets)).await;
        Ok(written.context("it has stopped reading")??)
    }

    /// Nothing is lost if this is cancelled.
    async fn receive(&mut self) -> anyhow::Result<Pdu> {
        loop {
            if self.received.len() >= HEADER {
                let header = Header::from_bytes(&self.received).ok().filter(|header| {
                    header.version == 1 && header.payload_length as usize <= LONGEST
                });
                let header = header.context("it does not speak AgentX")?;
                let length = HEADER + header.payload_length as usize;
                if self.received.len() >= length {
                    return Ok(Pdu { header, octets: self.received.split_to(length) });
                }
            }
            self.received.reserve(4096);
            let count = self.stream.read_buf(&mut self.received).await?;
            ensure!(count > 0, "it has closed the connection");
        }
    }

    /// The next PDU that needs a response. Nothing is lost if this is cancelled.
    pub(super) async fn request(&mut self) -> anyhow::Result<Pdu> {
        loop {
            let pdu = self.receive().await?;
            match pdu.header.ty {
                Type::Response | Type::CleanupSet => {}
                Type::Close => bail!("it has closed the session"),
                _ => return Ok(pdu),
            }
        }
    }

    pub(super) async fn respond(&mut self, request: &Pdu, objects: &Objects) -> anyhow::Result<()> {
        let (found, error, index) = match request.header.ty {
            Type::TestSet => (None, NOT_WRITABLE, 1_u16),
            _ => look_up(request, objects).map_or((None, PARSE_ERROR, 0), |it| (Some(it), 0, 0)),
        };
        let mut response = pdu::Response::from_header(&request.header);
        response.vb = found.map(VarBindList);
        // The crate has none of SNMP's own errors. It writes the low octet first.
        let mut octets = response.to_bytes()?;
        octets
            .splice(ERROR_AT..ERROR_AT + 4, [error, index].into_iter().flat_map(u16::to_le_bytes));
        self.send(octets).await
    }

    pub(super) async fn notify(&mut self, bindings: Vec<VarBind>) -> anyhow::Result<()> {
        let mut notify = pdu::Notify::new(VarBindList(bindings));
        notify.header = self.header(Type::Notify);
        self.send(notify.to_bytes()?).await
    }
}

/// Section 7.2.3. `None` if the request is malformed, or is none of these three.
fn look_up(Pdu { header, octets }: &Pdu, objects: &Objects) -> Option<Vec<VarBind>> {
    let (ranges, non_repeaters, repetitions) = match header.ty {
        Type::Get => (pdu::Get::from_bytes(octets).ok()?.sr.0, usize::MAX, 0),
        Type::GetNext => (pdu::GetNext::from_bytes(octets).ok()?.sr.0, usize::MAX, 0),
        Type::GetBulk => {
            let bulk = pdu::GetBulk::from_bytes(octets).ok()?;
            (bulk.sr.0, bulk.non_repeaters.into(), bulk.max_repetitions)
        }
        _ => return None,
    };
    // The crate panics on writing a much longer one back.
    if ranges.iter().any(|range| range.start.to_string().split('.').count() > LONGEST_NAME) {
        return None;
    }
    if header.ty == Type::Get {
        return Some(
            ranges.iter().map(|range| binding(&range.start, objects.get(&range.start))).collect(),
        );
    }
    let (once, repeated) = ranges.split_at(non_repeaters.min(ranges.len()));
    let (mut found, mut repeated): (Vec<_>, _) =
        (once.iter().map(|range| next(range, objects)).collect(), repeated.to_vec());
    for _ in 0..usize::from(repetitions).min(MOST_REPEATED / repeated.len().max(1)) {
        let row: Vec<_> = repeated.iter().map(|range| next(range, objects)).collect();
        let is_end = row.iter().all(|binding| binding.data == Value::EndOfMibView);
        repeated
            .iter_mut()
            .zip(&row)
            .for_each(|(range, binding)| range.start = binding.name.clone());
        found.extend(row);
        if is_end {
            break;
        }
    }
    Some(found)
}

fn binding(name: &ID, value: Value) -> VarBind {
    let mut name = name.clone();
    name.include = 0;
    VarBind::new(name, value)
}

fn next(SearchRange { start, end }: &SearchRange, objects: &Objects) -> VarBind {
    let from = if start.include == 0 { Bound::Excluded(start) } else { Bound::Included(start) };
    match objects.first(from).filter(|(name, _)| end.is_null() || *name < end) {
        Some((name, value)) => binding(name, value.clone()),
        None => binding(start, Value::EndOfMibView),
    }
}
