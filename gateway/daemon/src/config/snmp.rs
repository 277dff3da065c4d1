//! `[snmp]`: where the master agent is, and where the MIB hangs.

use std::{
    fmt,
    net::SocketAddr,
    path::{Path, PathBuf},
};

use super::{error::Invalid, tree::Item, values};

/// RFC 2741 section 8.2.1.
const MASTER: &str = "/var/agentx/master";
/// Under `netSnmpPlaypen`, which Net-SNMP leaves open for private use.
const ROOT: [u32; 10] = [1, 3, 6, 1, 4, 1, 8072, 9999, 9999, 7];
/// An identifier has 128 numbers at most, and a table's rows need most of them.
const LONGEST_ROOT: usize = 20;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Master {
    Unix(PathBuf),
    Tcp(SocketAddr),
}

impl fmt::Display for Master {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unix(path) => path.display().fmt(f),
            Self::Tcp(address) => write!(f, "tcp:{address}"),
        }
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct SnmpSettings {
    pub(crate) agentx: Master,
    pub(crate) root: Vec<u32>,
}

pub(super) fn read(item: &Item, folder: &Path) -> Result<SnmpSettings, Invalid> {
    let table = item.table(&["agentx", "root"])?;
    let mut settings = SnmpSettings { agentx: Master::Unix(MASTER.into()), root: ROOT.into() };
    table.set("agentx", &mut settings.agentx, |item| {
        let text = values::words(item)?;
        let master = match text.split_once(':') {
            None => Some(Master::Unix(folder.join(&text))),
            Some(("unix", path)) => Some(Master::Unix(folder.join(path))),
            Some(("tcp", address)) => address.parse().ok().map(Master::Tcp),
            Some(_) => None,
        };
        master.ok_or_else(|| {
            item.expected("a socket's path, or an address such as \"tcp:127.0.0.1:705\"")
        })
    });
    table.set("root", &mut settings.root, |item| {
        let numbers: Result<Vec<_>, _> =
            item.text()?.trim_start_matches('.').split('.').map(str::parse).collect();
        let root = numbers
            .ok()
            .filter(|it| it.starts_with(&[1, 3, 6, 1]) && (6..=LONGEST_ROOT).contains(&it.len()));
        root.ok_or_else(|| {
            item.expected(format!(
                "from 6 to {LONGEST_ROOT} numbers that begin 1.3.6.1, as in \"1.3.6.1.4.1.32473.1\""
            ))
        })
    });
    Ok(settings)
}
