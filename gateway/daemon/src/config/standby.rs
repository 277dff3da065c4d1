//! `[standby]`: the two machines of a pair.

use std::{
    fs::File,
    io::Read,
    net::{IpAddr, SocketAddr},
    path::Path,
};

use enlace_exchange::Config;
use enlace_media::Driver;
use enlace_runtime::Equipment;

use super::{Token, error::Invalid, table::Table, tree::Item, values};

const PORT: u16 = 9765;
/// Whoever records a connection can try guesses at leisure, so a word is not enough.
const SECRET_LENGTH: std::ops::RangeInclusive<usize> = 32..=1024;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct StandbySettings {
    /// The first of these that a machine has is its own, so one file serves both.
    pub(crate) machines: [SocketAddr; 2],
    /// The address that keepalived or Pacemaker gives to the active machine.
    pub(crate) floating: Option<IpAddr>,
    pub(crate) secret: Token,
}

pub(super) fn read(
    item: &Item,
    folder: &Path,
    equipment: &Equipment,
    exchange: &Config,
) -> Result<StandbySettings, Invalid> {
    let table = item.table(&["machines", "floating", "secret", "secret_file"])?;
    let secret = item.attempt(|_| secret(&table, folder));
    let machines = machines(&table)?;
    let floating = table.read("floating", |item| {
        let address = item.text()?.parse().ok().filter(|it: &IpAddr| !it.is_unspecified());
        let address = address.ok_or_else(|| item.expected("an IP address, with no port"))?;
        if machines.iter().any(|machine| machine.ip() == address) {
            return Err(item.error("is a machine's own address; expected the one that moves"));
        }
        for name in unfenced(equipment, address) {
            item.warn(format!(
                "{name} does not have this address alone as its `local`, so it can send from a machine that has lost it"
            ));
        }
        Ok(address)
    });
    if table.get("floating").is_none() {
        item.warn("has no `floating`, so a gateway that loses the address does not step down");
    }
    if exchange.resume_within.is_zero() {
        item.warn("takes no call over while `exchange.resume_within` is 0");
    }
    Ok(StandbySettings { machines, floating, secret: secret? })
}

fn machines(table: &Table) -> Result<[SocketAddr; 2], Invalid> {
    let listed = table.one_or_more("machines", 2, |item| {
        let text = item.text()?;
        let bare = || text.parse().map(|ip: IpAddr| SocketAddr::from((ip, PORT)));
        let address = text.parse().or_else(|_| bare()).ok();
        let address = address.filter(|it| it.port() != 0 && !it.ip().is_unspecified());
        address.ok_or_else(|| item.expected("an IP address and perhaps a port"))
    })?;
    match listed[..] {
        [one, other] if one != other && one.is_ipv4() == other.is_ipv4() => Ok([one, other]),
        _ => Err(table.required("machines")?.error("expected two addresses of one IP version")),
    }
}

fn secret(table: &Table, folder: &Path) -> Result<Token, Invalid> {
    let (item, text) = match (table.get("secret"), table.get("secret_file")) {
        (Some(item), None) => (item, item.text()?.into()),
        (None, Some(item)) => {
            let (path, mut text) = (folder.join(values::words(item)?), String::new());
            let most = 2 * *SECRET_LENGTH.end() as u64;
            File::open(&path)
                .and_then(|file| file.take(most).read_to_string(&mut text))
                .map_err(|error| item.error(format!("cannot read {}: {error}", path.display())))?;
            (item, text)
        }
        _ => return Err(table.item().error("expected one of `secret` and `secret_file`")),
    };
    if !SECRET_LENGTH.contains(&text.trim().len()) {
        let (least, most) = SECRET_LENGTH.into_inner();
        return Err(item.error(format!(
            "the secret needs {least} to {most} characters; `openssl rand -hex 32` makes one"
        )));
    }
    Ok(Token(text.trim().into()))
}

/// The spans and relations that the loss of the floating address would not silence.
fn unfenced(equipment: &Equipment, floating: IpAddr) -> impl Iterator<Item = String> {
    let spans = equipment.spans.values().filter(
        move |span| matches!(&span.driver, Driver::Satop(satop) if satop.local.ip() != floating),
    );
    let relations = equipment.network.m3ua.iter().filter(
        move |relation| !matches!(relation.addresses.local[..], [only] if only.ip() == floating),
    );
    let spans = spans.map(|span| format!("span `{}`", span.name));
    spans.chain(relations.map(|relation| format!("m3ua `{}`", relation.name)))
}
