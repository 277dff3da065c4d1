//! `[records]`, `[console]` and `[serial.NAME]`: what surrounds the exchange.

use std::{
    fmt,
    net::SocketAddr,
    path::{Path, PathBuf},
    time::Duration,
};

use serialport::{DataBits, FlowControl, Parity, StopBits};

use super::{error::Invalid, limits, table::Table, tree::Item, values};

const SHORTEST_TOKEN: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct RecordSettings {
    /// How long after its start a call's record is kept; `None` for ever.
    pub retention: Option<Duration>,
    /// How many records may wait for the disk.
    pub backlog: usize,
    /// Whether another machine copies them.
    pub(crate) paired: bool,
}

impl Default for RecordSettings {
    fn default() -> Self {
        Self { retention: None, backlog: 250_000, paired: false }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ConsoleSettings {
    pub listen: SocketAddr,
    pub token: Option<Token>,
    /// The names that requests may be addressed to, in lower case.
    pub hosts: Vec<String>,
}

/// A secret, which debugging output leaves out.
#[derive(Clone, PartialEq, Eq)]
pub struct Token(pub String);

impl fmt::Debug for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Token(..)")
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SerialSettings {
    pub name: String,
    pub device: PathBuf,
    /// It takes commands.
    pub terminal: bool,
    /// It is sent alarms, tickets and listings.
    pub printer: bool,
    pub baud: u32,
    pub data_bits: DataBits,
    pub parity: Parity,
    pub stop_bits: StopBits,
    pub flow_control: FlowControl,
}

pub(super) fn records(root: &Table) -> RecordSettings {
    let mut settings = RecordSettings::default();
    if let Some(table) = root.read("records", |item| item.table(&["retention_days", "backlog"])) {
        let days = table.read("retention_days", |item| item.number(1..=36_500_u64));
        settings.retention = days.map(|days| Duration::from_hours(24 * days));
        table.set("backlog", &mut settings.backlog, |item| item.number(1..=10_000_000));
    }
    settings
}

pub(super) fn console(item: &Item) -> Result<ConsoleSettings, Invalid> {
    let table = item.table(&["listen", "token", "hosts"])?;
    let mut listen = SocketAddr::from(([127, 0, 0, 1], 9764));
    table.set("listen", &mut listen, |item| {
        let text = item.text()?;
        let address = text.parse().or_else(|_| format!("127.0.0.1:{text}").parse());
        address.map_err(|_| item.expected("a port, or an address such as \"127.0.0.1:9764\""))
    });
    let token =
        table.read("token", |item| match item.text()? {
            text if text.len() >= SHORTEST_TOKEN && text.bytes().all(|b| b.is_ascii_graphic()) => {
                Ok(Token(text.into()))
            }
            _ => Err(item
                .error(format!("needs at least {SHORTEST_TOKEN} ASCII characters, and no space"))),
        });
    if table.get("token").is_none() && !listen.ip().is_loopback() {
        let problem = format!("{listen} is not a loopback address, so `token` is required");
        return Err(table.required("listen")?.error(problem));
    }
    let hosts =
        table.each("hosts", limits::ENTRIES, |item| Ok(values::words(item)?.to_lowercase()));
    Ok(ConsoleSettings { listen, token, hosts })
}

pub(super) fn serial_ports(root: &Table, folder: &Path) -> Vec<SerialSettings> {
    let mut ports: Vec<SerialSettings> = Vec::new();
    root.each_named("serial", limits::SERIAL_PORTS, |name, item| {
        let port = serial_port(name, item, folder)?;
        if let Some(other) = ports.iter().find(|other| other.device == port.device) {
            let problem = format!("`{}` has this device too; use `role = \"both\"`", other.name);
            return Err(item.error(problem).under(["device"]));
        }
        ports.push(port);
        Ok(())
    });
    ports
}

fn serial_port(name: &str, item: &Item, folder: &Path) -> Result<SerialSettings, Invalid> {
    let table = item.table(&[
        "device",
        "role",
        "baud",
        "data_bits",
        "parity",
        "stop_bits",
        "flow_control",
    ])?;
    let roles = [("terminal", (true, false)), ("printer", (false, true)), ("both", (true, true))];
    let (terminal, printer) = table.required("role")?.choice(&roles)?;
    let mut port = SerialSettings {
        name: name.into(),
        device: folder.join(values::words(table.required("device")?)?),
        terminal,
        printer,
        baud: 9600,
        data_bits: DataBits::Eight,
        parity: Parity::None,
        stop_bits: StopBits::One,
        flow_control: FlowControl::None,
    };
    table.set("baud", &mut port.baud, |item| item.number(50..=4_000_000));
    table.set("data_bits", &mut port.data_bits, |item| {
        item.choice(&[("7", DataBits::Seven), ("8", DataBits::Eight)])
    });
    table.set("parity", &mut port.parity, |item| {
        item.choice(&[("none", Parity::None), ("even", Parity::Even), ("odd", Parity::Odd)])
    });
    table.set("stop_bits", &mut port.stop_bits, |item| {
        item.choice(&[("1", StopBits::One), ("2", StopBits::Two)])
    });
    table.set("flow_control", &mut port.flow_control, |item| {
        use FlowControl::{Hardware, None, Software};
        item.choice(&[("none", None), ("xon-xoff", Software), ("rts-cts", Hardware)])
    });
    Ok(port)
}
